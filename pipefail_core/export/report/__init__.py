"""The report for management: one description of its content, and a writer for each format."""
