"""The semi-parametric accelerated failure time model."""
