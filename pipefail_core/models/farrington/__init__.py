"""Farrington's model for interval-censored first breaks."""
