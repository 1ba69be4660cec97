"""Residuals, and checks of what a model assumes."""
