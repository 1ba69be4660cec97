"""From one export to the next: which pipes are the same, which have left, and where their breaks belong."""
