"""What a fitted model says of the years ahead."""
