"""Looks for the P wave, and measures how well the stretch before the QRS complex repeats.

In sinus rhythm that stretch is the same before every beat. In atrial fibrillation it holds waves
too, but they are not tied to the beat, and a running mean wipes them out.
"""

from denyut_fw.dsp.fixed import divide, fill
from denyut_fw.ecg import slow, tuning
from denyut_shared.records import ecg_beat
from denyut_shared.viper import const, ptr16, ptr32, words

_FIRST = const(8)  # places in a strip
_END = const(56)
_SPAN = const(6)  # half a P wave
_CLEAR = const(3)  # between a P wave's top and the QRS onset
_USUAL = const(22)  # a usual PR interval
_FOOT = const(16)  # from a P wave's top to well before its onset
_MEMORY = const(8)
_LONE_SIZE = const(50)  # with no beat to compare, a P wave must be this large
_LONE_LEAD = const(18)  # and peak this near to the QRS onset
_SIZE_BITS = const(10)  # sizes are in 1/1024 of the QRS height
_LARGEST = const(0xFFFF)


class Atrium:
    def __init__(self, tune: ptr16) -> None:
        self._tune = tune
        self._new = words(_END)
        self._last = words(_END)
        self._mean = words(_END)
        self._flat = words(_END)
        fill(self._flat, _END, slow.ZERO)
        self.restart()

    def restart(self) -> None:
        self._count = 0

    def take(self, strip: ptr32, onset: int, free: int, height: int, beat: ptr32) -> None:
        """Fill the beat's P slots. The QRS complex is `height` counts high as a rule and begins
        at the place `onset`; the last T wave ended at `free`.
        """
        tune = self._tune
        new, self._last = self._last, self._new
        self._new = new
        first = max(_FIRST, onset - (tune[tuning.LONGEST_PR] >> 1))
        end = min(_END, onset - _CLEAR)
        fill(new, _END, slow.ZERO)
        top = slow.bend(strip, first, end, _SPAN, 0, onset, new)
        if top < free < end:
            top = slow.bend(strip, free, end, _SPAN, 0, onset, new)
        unit = height * 2 * slow.GAIN
        beat[ecg_beat.P_SIZE] = min(divide(abs(new[top] - slow.ZERO), unit, _SIZE_BITS), _LARGEST)
        beat[ecg_beat.P_LAG] = 2 * (slow.PEAK - top)
        # Further back than a usual PR interval, the last T wave would blur the comparison.
        first = max(first, min(end - _USUAL, top - _SPAN))
        self._compare(new, first, end, unit * (end - first), beat)

        if self._count:
            present = max(beat[ecg_beat.P_LIKENESS], beat[ecg_beat.P_REPEAT])
            present = present >= tune[tuning.P_LEAST_LIKENESS]
        else:
            present = beat[ecg_beat.P_SIZE] >= _LONE_SIZE and _SPAN <= onset - top <= _LONE_LEAD
        if present and beat[ecg_beat.P_SIZE] >= tune[tuning.P_LEAST_SIZE] and top >= free:
            start = slow.foot(strip, top, max(0, top - _FOOT), new[top] > slow.ZERO)
            beat[ecg_beat.P_ON] = 2 * (slow.PEAK - max(start, free))
        if not beat[ecg_beat.FLAGS] & ecg_beat.UNUSUAL:
            self._count = min(self._count + 1, _MEMORY)
            slow.blend(self._mean, new, _FIRST, _END, self._count)

    def _compare(self, new: ptr32, first: int, end: int, unit: int, beat: ptr32) -> None:
        if not self._count:
            return
        mean = self._mean
        beat[ecg_beat.P_LIKENESS] = slow.likeness(new, mean, first, end)
        beat[ecg_beat.P_REPEAT] = slow.likeness(new, self._last, first, end)
        steady = slow.distance(mean, self._flat, first, end)
        beat[ecg_beat.P_MEAN_SIZE] = min(divide(steady, unit, _SIZE_BITS), _LARGEST)
        residue = slow.distance(mean, new, first, end)
        beat[ecg_beat.P_RESIDUE] = min(divide(residue, unit, _SIZE_BITS), _LARGEST)
