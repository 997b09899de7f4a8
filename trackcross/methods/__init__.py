"""The ways of estimating a rate, and their registry. Private."""
