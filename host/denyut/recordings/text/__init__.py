"""Reads tables of text. `table` is the way in."""
