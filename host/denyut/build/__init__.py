"""Turns the firmware source into what a board can load."""
