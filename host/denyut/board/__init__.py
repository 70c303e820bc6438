"""Reaches a MicroPython board: its serial port, its REPL and its files."""
