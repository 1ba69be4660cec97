"""Columns of text to dates, numbers, ids, materials and positions."""
