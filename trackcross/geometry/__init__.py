"""Lines and polygons to flat facets, and families of lines. Private."""
