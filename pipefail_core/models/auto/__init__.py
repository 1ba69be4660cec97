"""The recommended blend."""
