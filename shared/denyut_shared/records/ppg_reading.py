"""The vital signs, once a second and at the end of a stream. With no rate, all values are 0."""

from denyut_shared.viper import const

TIME = const(0)
RATE = const(1)  # 0.1 beats a minute
QUALITY = const(2)  # 0..100
REASON = const(3)  # see `reasons`
SPO2 = const(4)  # 0.1 %
RATIO = const(5)  # the ratio of ratios, in 1/4096
PERFUSION = const(6)  # 0.001 %
RMSSD = const(7)  # 0.25 ms
SDNN = const(8)  # 0.25 ms
CALIBRATED = const(9)  # 1 if the SpO2 curve was fitted to reference readings
BREATHS = const(10)  # 0.1 a minute
CLOCK = const(11)  # the sensor's true rate over the profile's, in 1/4096; 0 if uncorrected
SWAPPED = const(12)  # 1 if the ratio says that red and infrared are swapped; SpO2 is then 0
UNEVEN = const(13)  # 1 if REASON is NOISE, yet the beats are clear: a pulse too uneven for a rate

KIND = const(2)
SIZE = const(14)
