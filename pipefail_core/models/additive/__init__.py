"""Smooth rates on pipe-years."""
