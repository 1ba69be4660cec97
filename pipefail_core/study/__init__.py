"""One utility's work, its results and its project file."""
