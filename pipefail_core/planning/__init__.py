"""From a forecast to a costed renewal programme."""
