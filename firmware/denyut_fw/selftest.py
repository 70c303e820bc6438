"""A synthetic pulse or ECG made in integers, so that every runtime makes the very same one.

The host knows which events it must give. It stands in for the stream of `replay.Replay`.
"""

from denyut_shared.viper import const, halves, micropython, ptr16, ptr32, words

BLOCK = const(25)
SECONDS = const(16)  # enough beats for the pressure model to answer

_BPM = const(75)
_SHAPE_POINTS = const(256)
_SHAPE_ZERO = const(4096)
_CYCLE = const(1 << 20)  # the phase over one beat
_BETWEEN_BITS = const(12)  # the phase's bits between two points of the shape
_HEAD = const(2)  # a frame's words before its samples

# Each wave's centre and half width in 1/256 beats, and its height in counts.
_PULSE_WAVES = ((60, 56, -1500), (136, 112, -700))
_ECG_WAVES = ((40, 16, 400), (76, 5, -300), (84, 8, 3600), (93, 6, -800), (160, 36, 900))

_PHASE = const(0)
_STEP = const(1)
_MEAN_STEP = const(2)
_RANDOM = const(3)
_LEVEL = const(4)
_CHANNELS = const(5)
_STATE_SIZE = const(6)


def channels_of(signal: str) -> int:
    return 2 if signal == "ppg" else 1


class KnownSignal:
    """`frames` frames of `BLOCK` samples: red and infrared for "ppg", one lead for "ecg"."""

    def __init__(self, signal: str, rate: int, frames: int) -> None:
        self.frames = frames
        self._shape = _shape(_PULSE_WAVES if signal == "ppg" else _ECG_WAVES)
        self._state = state = words(_STATE_SIZE)
        state[_STEP] = state[_MEAN_STEP] = _CYCLE * _BPM // (60 * rate)
        state[_LEVEL] = 100000 if signal == "ppg" else 28000
        state[_CHANNELS] = channels_of(signal)

    def readinto(self, frame: "ptr32") -> int:
        if not self.frames:
            return 0
        self.frames -= 1
        return _fill(self._state, frame, self._shape)


def _shape(waves: "tuple[tuple[int, int, int], ...]") -> "ptr16":
    shape = halves(_SHAPE_POINTS + 1)
    for at in range(len(shape)):
        shape[at] = _SHAPE_ZERO
    for centre, width, height in waves:
        for offset in range(-width, width):
            arch = 256 - 256 * offset * offset // (width * width)
            shape[centre + offset] += (height * arch * arch) >> 16
    return shape


@micropython.viper
def _fill(state: ptr32, frame: ptr32, shape: ptr16) -> int:
    """One frame, with 3 bits of noise and beats that vary by 6 %. Below 2**27 throughout."""
    frame[0] = 0
    frame[1] = BLOCK
    at = _HEAD
    while at < _HEAD + BLOCK * state[_CHANNELS]:
        random = (state[_RANDOM] * 1229 + 351) & 0xFFFF  # a congruential generator
        state[_RANDOM] = random
        phase = state[_PHASE] + state[_STEP]
        if phase >= _CYCLE:
            phase -= _CYCLE
            state[_STEP] = (state[_MEAN_STEP] * (2048 + (random >> 9))) >> 11
        state[_PHASE] = phase
        point = phase >> _BETWEEN_BITS
        rise = (shape[point + 1] - shape[point]) * (phase - (point << _BETWEEN_BITS))
        wave = shape[point] + (rise >> _BETWEEN_BITS)
        if state[_CHANNELS] == 2:
            frame[at] = state[_LEVEL] + (wave >> 1)
            at += 1
        frame[at] = state[_LEVEL] + wave + (random >> 13)
        at += 1
    return at
