"""What several models share, so that a model's own file is mostly its mathematics."""
