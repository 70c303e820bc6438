"""The hypertension score and the pressure estimate, pooled over the good beats so far."""

from denyut_shared.viper import const

TIME = const(0)  # the newest beat's
BEATS = const(1)  # good beats pooled; it stops at pulse_shape.MEMORY
FLAGS = const(2)
TRUST = const(3)  # 0..256: how much of the model's departure from its prior was kept
SCORE = const(4)  # 1..999, in 1/1000; 500 is the decision point
SBP = const(5)  # these four are in 0.1 mmHg, and 0 if the model gives no pressure
DBP = const(6)
SBP_MARGIN = const(7)  # half the width of the 90 % interval
DBP_MARGIN = const(8)

KIND = const(3)
# The same record, made while the pulse was in doubt. It is not for display, but it pools every good
# beat so far, and so a recording's summary needs it.
HELD_KIND = const(15)
SIZE = const(9)

# FLAGS
UNFAMILIAR = const(1)  # the pulse is unlike the training data
CALIBRATED = const(2)  # moved to match the person's cuff readings
AGE_AND_SEX = const(4)  # the model took them too
VALIDATED = const(8)  # the model was of use on people it had not seen, with this kind of sensor

FULL_TRUST = const(256)
