"""One PPG beat, from its onset to the next.

Points are in 1/64 samples after `TIME`. Levels are in 1/4096 of the beat's height, above the
straight line from its onset to its end, unless they say otherwise.
"""

from denyut_shared.viper import const

TIME = const(0)  # the sample at or just before the onset
FLAGS = const(1)
QUALITY = const(2)  # 0..100: likeness to the beats before
INTERVAL = const(3)  # 1/64 samples since the last beat's steepest rise; 0 after a gap or a pause
ONSET = const(4)
PEAK = const(5)
NOTCH = const(6)
DIASTOLIC = const(7)
END = const(8)
MARKS = const(9)  # two bits for each of onset, peak, notch and diastolic, from the lowest up
HEIGHT = const(10)  # in 1/16 counts; it depends on the sensor's gain
# pressure-regression: the signal at those five points, in 1/4096 of its running range
ONSET_SCALED = const(11)
PEAK_SCALED = const(12)
NOTCH_SCALED = const(13)
DIASTOLIC_SCALED = const(14)
END_SCALED = const(15)
# hypertension-elm
SKEWNESS = const(16)  # in 1/1024, plus SIGNED_BIAS
PROMINENCE_1 = const(17)
WIDTH_1 = const(18)  # 1/64 samples at half the prominence
PROMINENCE_2 = const(19)  # 0 with one peak
WIDTH_2 = const(20)
CLOCK = const(21)  # the application's, as in `ppg_reading`; a chain leaves it 0
PERIODICITY = const(22)  # the judge's, of the wave in the last seconds; 0..256

KIND = const(1)
SIZE = const(23)

# FLAGS
GOOD = const(1)  # whole, clean and like its neighbours: fit to measure
CUT = const(2)  # the stream ended or paused before the next onset, so END is a guess
CORRECTED = const(4)  # a point had no turning point of its own
NOISY = const(8)  # too little above the noise
UNLIKE = const(16)  # unlike the beats before, or unlike any pulse
PREMATURE = const(32)  # a true beat that came early in an otherwise even rhythm
TIMED = const(64)  # INTERVAL is sure: it joins two good beats, with none lost or added
OUT_OF_STEP = const(128)  # INTERVAL spans a beat that was lost, or has an added one at an end

# MARKS; 0 where the stream ended before the point
MEASURED = const(1)  # a true peak or valley
INFLECTION = const(2)  # only a change of gradient
ESTIMATED = const(3)  # placed in proportion to the cycle
MARK_MASK = const(3)
PEAK_MARK = const(2)  # each point's shift
NOTCH_MARK = const(4)
DIASTOLIC_MARK = const(6)
ALL_MEASURED = const(0b01_01_01_01)
