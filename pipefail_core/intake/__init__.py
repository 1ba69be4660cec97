"""Files to a `Network`: read, detect columns, parse, link and clean."""
