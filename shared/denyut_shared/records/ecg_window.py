"""ecg-statistics' features of one window of the cleaned ECG, turned upright.

The window loses its mean and is divided by its largest magnitude. Hjorth's activity is the
variance, so one slot holds both. Differences are per sample.
"""

from denyut_shared.viper import const

TIME = const(0)  # the window's first sample
LENGTH = const(1)  # samples
MEAN = const(2)  # the mean that was taken away, in 1/4096, plus SIGNED_BIAS
VARIANCE = const(3)  # 1/65536
SKEWNESS = const(4)  # 1/1024, plus SIGNED_BIAS
KURTOSIS = const(5)  # 1/1024; 3 for a normal distribution
ENTROPY = const(6)  # 1/1024 bits, of 32 equal bins over -1..1
MOBILITY = const(7)  # 1/4096; Hjorth's: sqrt(var x' / var x)
COMPLEXITY = const(8)  # 1/4096; Hjorth's: the mobility of x' over that of x
PRINTED_MOBILITY = const(9)  # 1/65536; as the paper prints it: var x' / var x
PRINTED_COMPLEXITY = const(10)  # 1/4096; sqrt(var x'' / var x' - var x' / var x)

KIND = const(8)
SIZE = const(11)
