"""What the report for management says."""
