"""AF from wave labels, with hidden Markov models (Razak, Adiwijaya and Utama)."""
