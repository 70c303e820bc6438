"""The pulse's four points by gradient (Santosa, Andang and Nursuwars 2025)."""
