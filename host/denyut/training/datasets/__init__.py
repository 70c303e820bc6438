"""Labelled recordings: the public sets, a user's own, and scoring them by person."""
