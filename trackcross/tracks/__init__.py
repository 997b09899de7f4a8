"""Fixes to clean steps in a metric plane. Private."""
