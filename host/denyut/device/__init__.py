"""What an owner does to a board: flash, doctor, verify and bench."""
