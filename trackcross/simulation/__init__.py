"""Simulated paths whose true crossings are known."""

from trackcross.simulation.colony import Colony, simulate_colony

__all__ = ["Colony", "simulate_colony"]
