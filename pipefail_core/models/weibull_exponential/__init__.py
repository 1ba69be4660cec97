"""A Weibull time to the first break, then exponential gaps."""
