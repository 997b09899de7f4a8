"""Tracks and lines to rates, intervals and warnings. Private."""
