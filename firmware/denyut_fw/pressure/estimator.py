"""From good beats to the averaged beat's shape, the hypertension score and the pressures."""

from denyut_fw.dsp.fixed import fill
from denyut_fw.infer.model import open_model, section
from denyut_fw.pressure.average import accumulate, normalise, sample_beat
from denyut_fw.pressure.shape import distance, measure
from denyut_shared import pressure_table as layout
from denyut_shared.formats import POINT_ONE, SHARE_BITS, SHARE_ONE, UNIT_BITS
from denyut_shared.records import ppg_beat, ppg_reading, pressure, pulse_shape
from denyut_shared.table import TableError, exists, load
from denyut_shared.viper import const, halves, micropython, ptr8, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_shared.records import Emit
    from denyut_shared.table import Table

_FADE = const(7)  # log2 of pulse_shape.MEMORY
_NO_FADE = const(24)
_REPORT_EVERY = const(8)  # beats
_BIAS = const(1 << 17)  # layout.OUTPUT_BIAS
_OUTPUT_BITS = const(8)  # layout.OUTPUT_BITS
_OUTPUT_ONE = const(1 << _OUTPUT_BITS)
_MIDDLE_SCORE = const(500)
# The pooled sums: the three outputs, then these
_LENGTH = const(3)
_CENTRE = const(4)
_LAST_FADE = const(5)  # of the newest beat; as a local, it would push `on_beat` onto the heap
_POOLED = const(6)


class PressureEstimator:
    """Emits a shape and an estimate after every eighth good beat, and at a flush."""

    def __init__(self, folder: str, rate: int, emit: "Emit", channels: int = 0) -> None:
        self._rate = rate
        self._emit = emit
        self._sums = words(pulse_shape.POINTS)
        self._wave = halves(pulse_shape.POINTS)
        self._shape = words(pulse_shape.SIZE)
        self._record = words(pressure.SIZE)
        self._pooled = words(_POOLED)
        path = folder + "/ppg_pressure.dnt"
        table = _load_checked(path, rate)
        self._plan = plan = table["plan"]
        self._cosine, self._picks, self._near = table["cosn"], table["pick"], table["near"]
        self._flags = pressure.VALIDATED if channels in list(table.get("sens", ())) else 0
        wary = channels == 2 and table.get("wary")
        self._most_trust = min(wary[0], pressure.FULL_TRUST) if wary else pressure.FULL_TRUST
        self._inputs = words(len(self._picks) // 2 + 2 * plan[layout.PERSONAL])
        if plan[layout.OUTPUTS]:
            self._model = open_model(table, path, len(self._inputs), plan[layout.OUTPUTS])
        self._weights = words(3)  # of each output's departure; a calibration lowers them
        fill(self._weights, 3, SHARE_ONE)
        path = folder + "/ppg_person.dnt"
        if plan[layout.PERSONAL] or exists(path):
            from denyut_fw.pressure.person import personalise

            self._flags |= personalise(path, plan, self._inputs, self._weights)
        self.reset()

    def reset(self) -> None:
        fill(self._sums, pulse_shape.POINTS, 0)
        fill(self._pooled, _POOLED, 0)
        self._shape[pulse_shape.BEATS] = self._unreported = self._kind = 0

    def flush(self) -> None:
        """Report what is held, then start again: the next finger may be someone else's."""
        if self._unreported:
            self._report()
        self.reset()

    def on_beat(self, beat: ptr32, pulse: ptr32) -> None:
        if not _pool(
            beat, pulse, len(pulse) - 1, self._shape, self._pooled, self._wave, self._sums
        ):
            return
        if self._plan[layout.SOURCE] == ppg_beat.KIND:
            self._infer(beat, self._pooled[_LAST_FADE])
        self._unreported += 1
        if self._unreported == _REPORT_EVERY:
            self._report()

    def on_reading(self, reading: ptr32) -> None:
        if reading[ppg_reading.RATE]:
            self._kind = pressure.KIND
        elif self._kind:  # until a first rate, nothing is estimated at all
            self._kind = pressure.HELD_KIND

    def _infer(self, source: ptr32, fade: int) -> None:
        """Run the model on a record, and pool its outputs. A fade of 0 keeps only the new ones."""
        pooled = self._pooled
        _pick(source, self._picks, len(self._picks) >> 1, self._inputs)
        self._model.run(self._inputs)
        for index in range(self._plan[layout.OUTPUTS]):
            value = self._model.output(index) >> (UNIT_BITS - _OUTPUT_BITS)
            value = min(max(value + _BIAS, 0), 2 * _BIAS)
            pooled[index] += value - (pooled[index] >> fade)

    def _report(self) -> None:
        self._unreported = 0
        shape, plan = self._shape, self._plan
        beats = shape[pulse_shape.BEATS]
        normalise(self._sums, self._wave)
        measure(self._wave, self._cosine, shape)
        shape[pulse_shape.PERIOD] = (
            self._pooled[_LENGTH] // beats * 1000 // (POINT_ONE * self._rate)
        )
        self._emit(pulse_shape.KIND, shape)
        if self._kind and plan[layout.OUTPUTS] and beats >= plan[layout.LEAST_BEATS]:
            if plan[layout.SOURCE] == pulse_shape.KIND:
                self._infer(shape, 0)
                beats = 1  # the averaged beat has done the pooling
            self._estimate(beats)
            self._emit(self._kind, self._record)

    def _estimate(self, pooled_count: int) -> None:
        plan, record = self._plan, self._record
        record[pressure.TIME] = self._shape[pulse_shape.TIME]
        record[pressure.BEATS] = self._shape[pulse_shape.BEATS]
        record[pressure.FLAGS] = self._flags
        trust = pressure.FULL_TRUST
        apart = distance(self._shape, self._near, len(self._near))
        if apart > plan[layout.FAMILIAR]:
            record[pressure.FLAGS] |= pressure.UNFAMILIAR
            trust = (plan[layout.FAMILIAR] << SHARE_BITS) // apart
            trust = (trust * trust) >> SHARE_BITS
        trust = record[pressure.TRUST] = (trust * self._most_trust) >> SHARE_BITS
        for index in range(plan[layout.OUTPUTS]):
            departure = self._pooled[index] // pooled_count - _BIAS
            # Ranking carries over to another sensor better than mmHg do: the score keeps half.
            kept = trust if index else (pressure.FULL_TRUST + trust) >> 1
            kept = (kept * self._weights[index]) >> SHARE_BITS
            value = plan[layout.PRIORS + index] - _BIAS + ((departure * kept) >> SHARE_BITS)
            if index:
                tenths = ((value * 10) + (_OUTPUT_ONE >> 1)) >> _OUTPUT_BITS
                record[pressure.SCORE + index] = max(tenths, 1)
                wide = plan[layout.WIDE_MARGINS - 1 + index]
                narrowing = ((plan[layout.MARGINS - 1 + index] - wide) * trust) >> SHARE_BITS
                record[pressure.SBP_MARGIN - 1 + index] = wide + narrowing
            else:
                # The logistic curve's middle and its slope there, with no exponential.
                swing = ((_MIDDLE_SCORE - 1) * value) // (abs(value) + 2 * _OUTPUT_ONE)
                record[pressure.SCORE] = _MIDDLE_SCORE + swing


def _load_checked(path: str, rate: int) -> "Table":
    table = load(path, "pressure")
    try:
        plan = section(table, "plan", layout.PLAN_SIZE)
        section(table, "cosn", pulse_shape.POINTS)
        size = ppg_beat.SIZE if plan[layout.SOURCE] == ppg_beat.KIND else pulse_shape.SIZE
        known = plan[layout.PLAN_VERSION] == layout.VERSION and plan[layout.OUTPUTS] <= 3
        if not known or max(table["pick"] or b"\0") >= size or "near" not in table:
            raise KeyError
    except KeyError:
        raise TableError(path, "its layout is unknown to this release")
    if plan[layout.RATE] not in (0, rate):
        raise TableError(path, "its model is for a profile of another rate")
    return table


@micropython.viper
def _pick(source: ptr32, picks: ptr8, count: int, inputs: ptr32) -> int:
    """Each input is one slot of the record, less another unless that is slot 0."""
    for index in range(count):
        minus = picks[2 * index + 1]
        value = source[picks[2 * index]] - (source[minus] if minus else 0)
        inputs[index] = value if value > 0 else 0
    return count


@micropython.viper
def _pool(
    record: object,
    pulse: object,
    mask: int,
    shape: ptr32,
    pooled: ptr32,
    wave: object,
    sums: object,
) -> int:
    """Add a good beat to the average, and return 1; else 0."""
    beat = ptr32(record)
    if (beat[int(ppg_beat.FLAGS)] & (int(ppg_beat.GOOD) | int(ppg_beat.CUT))) != int(ppg_beat.GOOD):
        return 0
    beats = shape[int(pulse_shape.BEATS)]
    fade = _FADE
    if beats < int(pulse_shape.MEMORY):
        beats += 1
        fade = _NO_FADE
    shape[int(pulse_shape.BEATS)] = beats
    shape[int(pulse_shape.TIME)] = beat[int(ppg_beat.TIME)]
    length = beat[int(ppg_beat.END)] - beat[int(ppg_beat.ONSET)]
    pooled[_LENGTH] += length - (pooled[_LENGTH] >> fade)
    # Noise moves an onset far more than a centre, and would blur the average. So align centres.
    centre = int(sample_beat(pulse, record, mask, wave, 0))
    pooled[_CENTRE] += centre - (pooled[_CENTRE] >> fade)
    sample_beat(pulse, record, mask, wave, centre - pooled[_CENTRE] // beats)
    accumulate(sums, wave, fade)
    pooled[_LAST_FADE] = fade
    return 1
