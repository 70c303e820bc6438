"""Trains and exports the models that tell atrial fibrillation, from ECG and from PPG."""
