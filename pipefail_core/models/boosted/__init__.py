"""Boosted trees on pipe-years."""
