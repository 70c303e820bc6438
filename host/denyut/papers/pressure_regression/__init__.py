"""Blood pressure by regression on the times and amplitudes of a pulse's points."""
