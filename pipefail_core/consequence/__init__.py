"""Who loses water when a pipe breaks, and what that costs."""
