"""The breathing rate, from the way that breathing sways the beats."""
