"""Read valves, customers, sources, hydrants and EPANET models."""
