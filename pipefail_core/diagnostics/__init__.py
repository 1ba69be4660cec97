"""Residuals, and tests of what a model assumes. The words for their results are in `exhibits.checks`."""
