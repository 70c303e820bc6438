"""The layouts of the events that a chain emits, one module for each.

An event is a kind and a record of unsigned words below 2**30. Each module names its record's
slots, then gives `KIND` and `SIZE`. Slot 0 is always `TIME`, a sample count that wraps at
`TIME_MASK`. Where a value can be absent, 0 says so. New slots go at the end.
"""

from denyut_shared.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from denyut_shared.viper import ptr32

    # Called with an event's kind and its record. The record is reused: copy what must last.
    Emit = Callable[[int, ptr32], object]

TIME_MASK = const(0xFFFFFF)
SIGNED_BIAS = const(32768)  # added to a slot that can be negative
