"""What the judge of the PPG weighs each second. It is emitted only where its table has no model,
as in training.

Cycles are in ticks, logarithms in 1/256 octaves, and correlations in 1/256 plus SIGNED_BIAS.
"""

from denyut_shared.viper import const

TIME = const(0)
BY_BEATS = const(1)  # the two candidates for the heart's cycle
BY_PERIOD = const(2)
FEATURES = const(3)  # from here on, the model's inputs
# Of the beats
SEEN = const(3)  # how many, up to 16
LOG_CYCLE = const(4)
DEVIATION = const(5)  # of the cycles from the usual one
SPREAD = const(6)  # of their middle half, as a logarithm
LOST = const(7)  # the mean of all the cycles, as a share of the usual one
LIKENESS = const(8)  # of each beat to those before
HEIGHT_CHANGE = const(9)  # from beat to beat
RISES = const(10)  # that were weighed for each beat found
HISS = const(11)  # the share of the strong smoother
# Of the wave's correlation with itself
PERIODICITY = const(12)  # at its best period
AT_CYCLE = const(13)  # at the beats' cycle
AT_HALF = const(14)
AT_DOUBLE = const(15)
ENERGY = const(16)  # at no lag: bursts raise it, and a fading wave lowers it
DISAGREEMENT = const(17)  # of the two candidates
# Of the last minutes. The line is the period that the wave has kept to.
BEATS_FROM_LINE = const(18)
PERIOD_FROM_LINE = const(19)
SUPPORT = const(20)  # for the line, plus SIGNED_BIAS; negative if the beats are off it
LOUDNESS = const(21)  # the wave's size over its quietest, as a logarithm plus SIGNED_BIAS

KIND = const(13)
SIZE = const(22)
