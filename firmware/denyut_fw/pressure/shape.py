"""Measures the averaged beat. Its levels are stored as 0..4096, with the onset at 2048."""

from denyut_fw.dsp.fixed import log2
from denyut_shared.records import SIGNED_BIAS, pulse_shape
from denyut_shared.viper import const, micropython, ptr16, ptr32

_LOG_BITS = const(8)
_POINTS = const(32)
_HEIGHT = const(2048)
_WRAP = const(_POINTS - 1)
_STEP_WIDTH = const(_HEIGHT // _POINTS)  # widths share the levels' unit
_QUARTER_TURN = const(_POINTS // 4)  # from the cosine to the sine
_COSINE_ONE = const(2048)
_SPECTRUM_BITS = const(13)  # dropped from a harmonic's sums, so that their squares fit
_FLOOR_BITS = const(13)  # 39 dB
_GAIN_BITS = const(12)
_EARLY_POINTS = const(12)
_FARTHEST = const(48)  # 3 deviations: no one feature counts for more
_WIDTH_PERCENTS = b"\x19\x32\x4b\x5a"  # 25, 50, 75, 90
# From UPSTROKE to WAVE_E: the difference's order, 0 to negate it (else 2), and its steps.
_DIFFERENCES = bytes(
    (1, 2, 0, 12,  1, 0, 4, 32,  1, 2, 12, 24,  2, 2, 30, 38,  2, 0, 2, 12,  2, 2, 10, 22)
)  # fmt: skip


def measure(wave: ptr16, cosine: ptr16, shape: ptr32) -> None:
    """Fill the slots from WIDTH_25 on."""
    for index in range(4):
        level = _HEIGHT + _WIDTH_PERCENTS[index] * _HEIGHT // 100
        shape[pulse_shape.WIDTH_25 + index] = _width(wave, level)
    area = _area(wave, _POINTS)
    shape[pulse_shape.AREA] = area // _POINTS
    shape[pulse_shape.EARLY_AREA] = _area(wave, _EARLY_POINTS) * _HEIGHT // (area or 1)
    rows = _DIFFERENCES
    for index in range(6):
        at = index << 2
        extreme = _extreme(wave, rows[at], rows[at + 1] - 1, rows[at + 2], rows[at + 3])
        shape[pulse_shape.UPSTROKE + index] = SIGNED_BIAS + extreme
    fundamental = _power(wave, cosine, 1)
    for index in range(5):
        # The floor keeps noise in an absent harmonic from swinging its logarithm.
        power = _power(wave, cosine, index + 2) + (fundamental >> _FLOOR_BITS)
        shape[pulse_shape.HARMONIC_2 + index] = (
            SIGNED_BIAS + log2(power, _LOG_BITS) - log2(fundamental, _LOG_BITS)
        )


@micropython.viper
def _width(wave: ptr16, level: int) -> int:
    """The share of the beat above `level`, with crossings placed between points."""
    total = 0
    step = _POINTS
    before = wave[0] - level
    while step:
        step -= 1
        now = wave[step] - level
        if (now ^ before) < 0:  # a crossing: both operands stay positive, so all ports round alike
            above = now if before < 0 else before
            below = before if before < 0 else now
            total += (_STEP_WIDTH * above) // (above - below)
        elif now >= 0:
            total += _STEP_WIDTH
        before = now
    return total


@micropython.viper
def _area(wave: ptr16, step: int) -> int:
    """The sum of the levels before `step`; what lies below the onset counts as nothing."""
    total = 0
    while step:
        step -= 1
        if wave[step] > _HEIGHT:
            total += wave[step] - _HEIGHT
    return total


@micropython.viper
def _extreme(wave: ptr16, order: int, sign: int, step: int, stop: int) -> int:
    """The largest of `sign` times the first or second difference. The beat repeats past its end."""
    best = -4 * _HEIGHT
    while step < stop:
        now = wave[step & _WRAP]
        behind = (order - 1) * (wave[(step - 1) & _WRAP] - now)
        value = sign * (wave[(step + 1) & _WRAP] - now + behind)
        if value > best:
            best = value
        step += 1
    return best


@micropython.viper
def _power(wave: ptr16, cosine: ptr16, harmonic: int) -> int:
    """Each sum is within 2**27, so the power is within 2**29."""
    real = imaginary = 0
    step = _POINTS
    while step:
        step -= 1
        level = wave[step] - _HEIGHT
        real += level * (cosine[(step * harmonic) & _WRAP] - _COSINE_ONE)
        imaginary += level * (cosine[((step * harmonic) + _QUARTER_TURN) & _WRAP] - _COSINE_ONE)
    real >>= _SPECTRUM_BITS
    imaginary >>= _SPECTRUM_BITS
    return real * real + imaginary * imaginary


@micropython.viper
def distance(shape: ptr32, near: ptr16, count: int) -> int:
    """The squared distance to the nearest typical shape, in 1/256 variances; below 2**16.

    `near` has `count` items. Features are below 2**16 and gains below 2**14.
    """
    features = int(pulse_shape.SIZE) - int(pulse_shape.PERIOD)
    best = 1 << 16
    while count > features:
        total = 0
        index = features
        while index:
            index -= 1
            count -= 1
            apart = shape[int(pulse_shape.PERIOD) + index] - near[count]
            apart = (apart * near[index]) >> _GAIN_BITS
            if apart < 0:
                apart = 0 - apart
            total += apart * apart if apart < _FARTHEST else _FARTHEST * _FARTHEST
        if total < best:
            best = total
    return best
