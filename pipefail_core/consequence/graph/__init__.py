"""Segments, supply and new valves, worked out on a topology."""
