"""Layers and tables to lines."""
