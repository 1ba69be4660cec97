"""The Weibull accelerated lifetime model."""
