"""One ECG beat, from its P wave to the end of its T wave.

Boundaries are whole samples from `TIME`; 0 says that the wave is absent or cannot be told.
A likeness is 100 - 100 sum|a - b| / sum(|a| + |b|): 100 for equal waves, near 30 for unrelated
ones. Sizes are in 1/1024 of the usual QRS height, so they do not depend on the gain.
"""

from denyut_shared.viper import const

TIME = const(0)  # the sample at or just before the peak of the QRS complex
FLAGS = const(1)
QUALITY = const(2)  # 0..100: how far the complex stands out from what lies around it
INTERVAL = const(3)  # 1/64 samples since the last peak; 0 after a gap or a pause
PEAK = const(4)  # 1/64 samples after TIME
P_ON = const(5)  # before TIME
QRS_ON = const(6)  # before TIME
QRS_OFF = const(7)  # after TIME
T_OFF = const(8)  # after TIME
HEIGHT = const(9)  # of the complex, top to bottom, in counts; it depends on the gain
QRS_LIKENESS = const(10)  # to the usual complex
P_LIKENESS = const(11)  # of the stretch before the complex to its running mean
P_REPEAT = const(12)  # of that stretch to the last beat's
P_SIZE = const(13)  # of the largest wave in that stretch, be it a P wave or not
P_MEAN_SIZE = const(14)  # of the running mean, in which only waves tied to the beat survive
P_RESIDUE = const(15)  # of the stretch less its running mean: fibrillation waves, and noise
NOISE = const(16)  # of the fast ripple in that stretch
P_LAG = const(17)  # samples from that largest wave's top to TIME

KIND = const(6)
SIZE = const(18)

# FLAGS
GOOD = const(1)  # surely a heartbeat, in a clean stretch; it may be ectopic
UNUSUAL = const(2)  # unlike the usual complex: ventricular, aberrant or an artefact
INVERTED = const(4)  # the lead was taken as reversed
FIRST = const(8)  # nothing to compare with yet, so the likenesses are 0
PREMATURE = const(32)  # early in an orderly rhythm, or early and unusual
TIMED = const(64)  # the interval is sure: between good beats, with none lost or added between
