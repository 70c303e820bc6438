"""The published methods in floating point, a folder each. They feed no shipped model."""
