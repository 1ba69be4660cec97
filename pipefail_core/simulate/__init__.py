"""Simulated networks with known truth: the demo town, and processes for tests and benchmarks."""
