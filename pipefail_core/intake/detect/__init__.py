"""Which table, column and period is which."""
