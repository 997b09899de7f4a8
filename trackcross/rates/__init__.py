"""Tracked time, tallies, rates and intervals, for any method. Private."""
