"""Prepared tracks, lines and methods together, to tables. Private."""
