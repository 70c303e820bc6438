"""Hypertension from five pulse features, with an extreme learning machine (Wydiandhika 2022)."""
