"""Bytes to tables of text, whatever the format."""
