"""From an EPANET model to a topology, and to the inventory's pipes."""
