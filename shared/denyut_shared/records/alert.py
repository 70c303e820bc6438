"""An alert has started, goes on or has ended. It comes from the application, not from a chain."""

from denyut_shared.viper import const

TIME = const(0)
CAUSE = const(1)
PHASE = const(2)
VALUE = const(3)  # whole beats a minute or percent; 0 while there is no trusted value
LIMIT = const(4)  # likewise; 0 for a lost pulse
SECONDS = const(5)  # for which the condition has held
CALIBRATED = const(6)  # as in `ppg_reading`

KIND = const(12)
SIZE = const(7)

# CAUSE
RATE_LOW = const(1)
RATE_HIGH = const(2)
SPO2_LOW = const(3)
NO_PULSE = const(4)

# PHASE
ENDED = const(0)
STARTED = const(1)
GOES_ON = const(2)  # every five seconds
