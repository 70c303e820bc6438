"""The slots of the section "tune" in `ecg.dnt`; `denyut.tables.design.ecg` gives each its value."""

from denyut_shared.viper import const

RATE = const(0)
POLARITY = const(1)  # as in a reading; 0 leaves it to the chain

# Marking waves. Shares and multiples are in 1/256.
QRS_SLOPE = const(2)  # the share of the steepest slope under which the complex has ended
QRS_RIPPLE = const(3)  # plus this multiple of the ripple
LONGEST_PR = const(4)  # samples
P_LEAST_SIZE = const(5)  # in 1/1024 of the QRS height
P_LEAST_LIKENESS = const(6)
T_REACH = const(7)  # the T wave peaks within this multiple of the interval's square root

# Trusting beats
ALIKE = const(8)  # the likeness from which two complexes are of one kind
GOOD_QUALITY = const(9)  # asked of a beat that is like others
CLEAR_QUALITY = const(10)  # enough by itself
LEAST_TRUST = const(11)  # the percentage of good beats under which the signal is noise
BELIEF = const(12)  # that percentage plus the mean quality, under which beats are withheld

SIZE = const(13)
