"""Measures one beat, from its upstroke to the next, into a `ppg_beat` record."""

from denyut_fw.dsp.fixed import with_state
from denyut_fw.ppg import hiss, likeness, points
from denyut_fw.ppg.features import measure_levels, measure_peaks, measure_skewness
from denyut_fw.ppg.hiss import blend_for, blend_taps
from denyut_fw.ppg.intake import CLEAN, NOW
from denyut_fw.ppg.likeness import grade
from denyut_fw.ppg.optics import perfusion, ratio_of_ratios, roughness
from denyut_fw.ppg.points import begin_next, drop_margin, find_next_onset, find_notch, find_peak
from denyut_fw.ppg.shape import TEMPLATE_POINTS, cut, flatten
from denyut_shared.formats import (
    POINT_BITS,
    POINT_HALF,
    SHARE_ONE,
)
from denyut_shared.records import TIME_MASK, ppg_beat
from denyut_shared.viper import const, halves, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.table import Table

# State
CYCLE = const(0)  # 1/64 samples from the beat's upstroke to the next; 0 if it was cut
RATIO = const(1)  # of ratios, in 1/4096
PERFUSION = const(2)  # in 0.001 %
_SPAN = const(3)  # the running range
_MASK = const(4)  # of the pulse's ring
BLEND = const(5)  # of the smoother; see `hiss`
_WANTED = const(6)
NORMAL_INTERVAL = const(7)  # in ticks; the judge leaves it 0 unless it joins two normal beats
_STATE_SIZE = const(8)


class BeatMeasurer:
    """`open` a first beat at its upstroke; `close` each at the next, which then opens in turn."""

    def __init__(self, table: "Table", pulse: ptr32, light: ptr32, intake: ptr32) -> None:
        self._points = with_state(table["mark"], points.STATE_SIZE)
        self._likeness = with_state(table["beat"], likeness.STATE_SIZE)
        self._smoothing = table["sgol"]  # the finder's too
        self._gentle = self._smoothing[:]
        self._pulse = pulse
        self._light = light
        self._intake = intake
        self._wave = halves(self._likeness[likeness.LONGEST] + self._points[points.MARGIN] + 1)
        self._template = halves(TEMPLATE_POINTS)
        self.beat = words(ppg_beat.SIZE)
        self.state = words(_STATE_SIZE)
        self.state[_MASK] = len(pulse) - 1

    def restart(self) -> None:
        self.state[BLEND] = self.state[_WANTED] = blend_taps(self._smoothing, self._gentle, 0)

    def open(self, time: int, lead: int) -> None:
        """Start afresh at the upstroke near `time`, with `lead` samples of signal before it."""
        marks = self._points
        near = marks[points.HALF_RISE] + 2 * marks[points.MARGIN]
        self.beat[ppg_beat.TIME] = start = (time - near) & TIME_MASK
        cut(self._pulse, start, self._wave, near + marks[points.MARGIN], self.state[_MASK])
        find_next_onset(marks, self.beat, self._wave, near, near - lead)
        self._likeness[likeness.SEEN] = self.state[_SPAN] = self.state[CYCLE] = 0

    def close(self, time: int, whole: bool) -> int:
        """End the beat at the upstroke near `time`, or cut it there. Return 0 if it was no beat.

        A beat that is too long is cut as well. After a cut, the cycle is 0 and no beat is open.
        """
        return _measure(
            time, whole, self.state, self.beat, self._points, self._likeness,
            self._pulse, self._light, self._intake, self._wave, self._template,
            self._smoothing, self._gentle,
        )  # fmt: skip


@micropython.viper
def _measure(
    time: int, whole: int, state: ptr32, record: object, marks: object, parameters: object,
    pulse: object, light: object, intake: object, wave: object, template: object,
    smoothing: object, gentle: object,
) -> int:  # fmt: skip
    beat = ptr32(record)
    margin = ptr32(marks)[int(points.MARGIN)]
    start = int(begin_next(marks, record, state[CYCLE]))
    up = ptr32(marks)[int(points.UP)]
    near = (time - start) & int(TIME_MASK)
    if near > ptr32(parameters)[int(likeness.LONGEST)]:
        near = ptr32(parameters)[int(likeness.LONGEST)]
        whole = 0
    span = int(cut(pulse, start, wave, near + margin, state[_MASK]))
    end = beat[int(ppg_beat.END)] = near << int(POINT_BITS)
    cycle = 0
    if whole:
        end = int(find_next_onset(marks, record, wave, near, ((up >> int(POINT_BITS)) + near) >> 1))
        cycle = end + ptr32(marks)[int(points.NEXT_RISE)] - up
        cycle = cycle if cycle > 0 else 1
    state[CYCLE] = cycle
    beat[int(ppg_beat.FLAGS)] = 0 if whole else int(ppg_beat.CUT)

    start += margin
    length = ((end + int(POINT_HALF)) >> int(POINT_BITS)) - margin
    if ptr32(intake)[int(CLEAN)] <= ((ptr32(intake)[int(NOW)] - start) & int(TIME_MASK)):
        return 0
    noise = int(roughness(light, intake, start, length, 1))
    was_strong = state[BLEND] > (int(SHARE_ONE) >> 1)
    if length >= int(hiss.FEWEST_SAMPLES):
        # Hiss from a slower source has nothing near this rate's top, so look around 25 Hz too.
        apart = (2 * ptr32(marks)[int(points.WIDE)]) // 3 or 1
        rough = int(roughness(light, intake, start, length, apart))
        snr = (span if span > state[_SPAN] else state[_SPAN]) << int(likeness.SNR_BITS)
        snr //= rough if rough > noise else noise
        wanted = int(blend_for(snr, ptr32(parameters)[int(likeness.CLEAN)]))
        # One rough cycle is a glitch, so the blend follows the gentler of the last two.
        state[BLEND] = (state[BLEND] + (wanted if wanted < state[_WANTED] else state[_WANTED])) >> 1
        state[_WANTED] = wanted
        blend_taps(smoothing, gentle, state[BLEND])
    snr = (span << int(likeness.SNR_BITS)) // noise
    noisy = 1 if snr < ptr32(parameters)[int(likeness.SMOOTH)] else 0
    if not int(find_peak(marks, record, wave, noisy)):
        return 0
    find_notch(marks, record, wave, whole)
    state[_SPAN] = int(measure_levels(wave, record, span, state[_SPAN]))
    drop_margin(marks, record)

    height = beat[int(ppg_beat.HEIGHT)] = int(flatten(wave, margin, length, span))
    measure_skewness(wave, length, record)
    measure_peaks(length, record, wave)
    state[RATIO] = int(ratio_of_ratios(light, length, wave, intake, start))
    state[PERFUSION] = int(perfusion(light, intake, time, height))
    if was_strong:
        noise = (noise >> int(hiss.GAIN_BITS)) + 1
    up -= margin << int(POINT_BITS)
    return int(grade(parameters, record, wave, template, up, length, noise))
