"""Trains the judge of the PPG: the model that says whether a rate can be trusted."""
