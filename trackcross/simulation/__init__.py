"""Simulated processes with known crossing numbers."""
