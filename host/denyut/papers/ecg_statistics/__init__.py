"""ECG class from statistics and Hjorth parameters (Wijayanto et al. 2021)."""
