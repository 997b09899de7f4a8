"""A study's tracks, read and cleaned once, in portions that fit in memory. Private."""
