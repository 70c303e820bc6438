"""The fixed-point formats. `X_BITS` is a format's count of fraction bits, and `X_ONE` its 1."""

from denyut_shared.viper import const

# A time between samples
POINT_BITS = const(6)
POINT_ONE = const(1 << POINT_BITS)
POINT_HALF = const(POINT_ONE >> 1)

# A threshold or a weight, as a share of something
SHARE_BITS = const(8)
SHARE_ONE = const(1 << SHARE_BITS)

# A level within a beat's height, a ratio, or a model's output
UNIT_BITS = const(12)
UNIT_ONE = const(1 << UNIT_BITS)

# Smoothed light, which resolves finer than the sensor's counts
COUNT_BITS = const(4)

# A duration that does not depend on the sample rate is in ticks of 0.25 ms.
TICKS_A_SECOND = const(4000)
