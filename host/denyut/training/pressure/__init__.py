"""Trains and exports the models that estimate blood pressure from the shape of a pulse."""
