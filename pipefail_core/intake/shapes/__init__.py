"""Bring a log of any shape to a row for each break."""
