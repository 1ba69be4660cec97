"""A writer for each format of the report for management."""
