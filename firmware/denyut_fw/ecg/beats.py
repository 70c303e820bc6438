"""Turns a detection into a beat record: its peak, its waves, and how far to trust it."""

from denyut_fw.dsp.fixed import divide, fill, root
from denyut_fw.dsp.recent import recent_values
from denyut_fw.ecg import qrs, slow, timing, tuning
from denyut_fw.ecg.atrium import Atrium
from denyut_fw.ecg.condition import CLEAN_MASK
from denyut_fw.ecg.detector import PATIENCE
from denyut_fw.ecg.shapes import Shapes
from denyut_shared.formats import POINT_BITS, POINT_ONE, SHARE_BITS
from denyut_shared.records import TIME_MASK, ecg_beat, ecg_reading
from denyut_shared.viper import const, halves, ptr16, words

_EDGE = const(8)  # a peak this near to an end of the stream may be the cut itself
_LONGEST_INTERVAL = const(750)
_SURE = const(64)  # the lean from which the polarity changes
_LARGEST = const(0xFFFF)
_RIPPLE_TO_SIZE = const(7)  # bits from a ripple's fraction to a size's
# Places in a strip
_ST = const(6)  # from the end of the complex to the earliest top of a T wave
_T_SPAN = const(14)  # half a T wave
_T_FOOT = const(20)
_LATEST_T = const(130)
_QRS_STRIP = const(74)  # the least that `Shapes` looks at
# Samples
_NEXT_P = const(40)  # before the next peak, left to that beat
_WIDEST = const(72)  # of a good complex
_WHOLE_T = const(110)  # a stream that ends sooner after the peak may cut the T wave


class Beats:
    """The boundaries come from the ring at full rate, and the slow waves from a strip."""

    def __init__(self, tune: ptr16, clean: ptr16) -> None:
        self.record = words(ecg_beat.SIZE)
        self._tune = tune
        self._clean = clean
        self._extremes = words(qrs.EXTREMES)
        self._slopes = halves(qrs.SLOPES)
        self._strip = words(slow.STRIP)
        self._bends = words(slow.STRIP)
        self._shapes = Shapes(tune[tuning.ALIKE])
        self._atrium = Atrium(tune)
        self._timing = words(timing.STATE_SIZE)
        self._means = recent_values()
        self.restart()

    def restart(self) -> None:
        self._shapes.restart()
        self._atrium.restart()
        fill(self._timing, timing.STATE_SIZE, 0)
        fill(self._means, len(self._means), 0)
        self._lean = self._height = 0
        self.polarity = self._tune[tuning.POLARITY]

    def measure(self, time: int, quality: int, until: int, before: int, after: int) -> bool:
        """Fill `record` for the detection at `time`, unless the stream's end cuts through it.

        The next beat is `until` samples on. The stream reaches `before` back and `after` on.
        """
        clean, beat = self._clean, self.record
        height = qrs.extremes(clean, time, self._extremes)
        shift = self._choose_peak(quality) - qrs.NEAR
        fine = qrs.fraction(clean, time + shift)
        shift += fine >> POINT_BITS
        before += shift
        after -= shift
        if before < _EDGE or after < _EDGE or not height:
            return False
        peak = (time + shift) & TIME_MASK
        since = (peak - beat[ecg_beat.TIME]) & TIME_MASK
        if since > _LONGEST_INTERVAL or not self._height:
            since = _LONGEST_INTERVAL
        interval = (since << POINT_BITS) - beat[ecg_beat.PEAK] if since < _LONGEST_INTERVAL else 0
        free = slow.PEAK - (min(since - beat[ecg_beat.T_OFF], before) >> 1)

        fill(beat, ecg_beat.SIZE, 0)
        beat[ecg_beat.TIME] = peak
        beat[ecg_beat.PEAK] = fine = fine & (POINT_ONE - 1)
        beat[ecg_beat.INTERVAL] = interval + fine if interval else 0
        beat[ecg_beat.QUALITY] = quality
        beat[ecg_beat.HEIGHT] = height
        self._mark_waves(free, until - shift if until < PATIENCE else since, after)
        self._drop_cut_marks(before, after)
        timing.mark_timing(self._timing, beat, until, self._means)
        return True

    def _mark_waves(self, free: int, interval: int, after: int) -> None:
        """`free` is the place in the strip where the last beat's T wave ended."""
        beat = self.record
        ripple = qrs.ripple(self._clean, beat[ecg_beat.TIME])
        self._mark_qrs(ripple)
        last = min(slow.STRIP - 1, slow.PEAK + (min(interval - _NEXT_P, after) >> 1))
        slow.cut(self._clean, beat[ecg_beat.TIME], self._strip, max(last + 1, _QRS_STRIP))
        self._classify(beat[ecg_beat.HEIGHT])
        beat[ecg_beat.NOISE] = min(divide(ripple, self._height, _RIPPLE_TO_SIZE), _LARGEST)
        onset = slow.PEAK - ((beat[ecg_beat.QRS_ON] + 1) >> 1)
        self._atrium.take(self._strip, onset, free, self._height, beat)
        self._mark_t(last, interval)

    def _choose_peak(self, quality: int) -> int:
        """The extreme in the lead's direction, unless the other is over twice as large."""
        found = self._extremes
        up, down = found[qrs.TOP], found[qrs.BOTTOM]
        if not self._tune[tuning.POLARITY]:
            self._lean += quality * (up - down) // (up + down + 1) - (self._lean >> 3)
            if not self.polarity or abs(self._lean) >= _SURE:
                self.polarity = ecg_reading.INVERTED if self._lean < 0 else ecg_reading.UPRIGHT
        if self.polarity == ecg_reading.INVERTED:
            return found[qrs.TOP_AT if up > 2 * down else qrs.BOTTOM_AT]
        return found[qrs.BOTTOM_AT if down > 2 * up else qrs.TOP_AT]

    def _mark_qrs(self, ripple: int) -> None:
        tune, beat, slopes = self._tune, self.record, self._slopes
        steepest = qrs.take_slopes(self._clean, beat[ecg_beat.TIME], slopes)
        steep = (steepest * 3) >> 3
        calm = (
            steepest * tune[tuning.QRS_SLOPE]
            + (ripple >> qrs.RIPPLE_BITS) * tune[tuning.QRS_RIPPLE]
        ) >> SHARE_BITS
        beat[ecg_beat.QRS_ON] = qrs.edge(slopes, -1, steep, calm)
        beat[ecg_beat.QRS_OFF] = qrs.edge(slopes, 1, steep, calm)

    def _classify(self, height: int) -> None:
        tune, beat, clean = self._tune, self.record, self._clean
        flags = ecg_beat.INVERTED if self.polarity == ecg_reading.INVERTED else 0
        if not self._height:
            flags |= ecg_beat.FIRST
            self._height = height
        if self._shapes.take(self._strip):
            self._height += (height - self._height) >> 2
        else:
            flags |= ecg_beat.UNUSUAL
        # A step, as from a loose electrode, does not come back to where it began.
        step = clean[(beat[ecg_beat.TIME] - beat[ecg_beat.QRS_ON]) & CLEAN_MASK]
        step -= clean[(beat[ecg_beat.TIME] + beat[ecg_beat.QRS_OFF]) & CLEAN_MASK]
        if 4 * abs(step) > 3 * height:
            beat[ecg_beat.QUALITY] = 0
        needed = tune[tuning.GOOD_QUALITY if self._shapes.familiar else tuning.CLEAR_QUALITY]
        narrow = beat[ecg_beat.QRS_ON] + beat[ecg_beat.QRS_OFF] < _WIDEST
        if beat[ecg_beat.QUALITY] >= needed and narrow:
            flags |= ecg_beat.GOOD
        beat[ecg_beat.FLAGS] = flags
        beat[ecg_beat.QRS_LIKENESS] = self._shapes.likeness

    def _mark_t(self, last: int, interval: int) -> None:
        """The T wave is the largest slow wave after the complex, of either sign."""
        strip, bends, beat = self._strip, self._bends, self.record
        offset = slow.PEAK + ((beat[ecg_beat.QRS_OFF] + 1) >> 1)
        # QT grows as the interval's root (Bazett), which has 4 fraction bits.
        reach = (root(interval << 8) * self._tune[tuning.T_REACH]) >> (SHARE_BITS + 4)
        end = min(slow.PEAK + min(reach >> 1, (interval * 5) >> 4), _LATEST_T, last - 2)
        if offset + _ST >= end:
            return
        top = slow.bend(strip, offset + _ST, end, _T_SPAN, offset + 1, last, bends)
        if bends[top] != slow.ZERO:
            foot = slow.foot(strip, top, min(top + _T_FOOT, last), bends[top] > slow.ZERO)
            beat[ecg_beat.T_OFF] = 2 * (foot - slow.PEAK)

    def _drop_cut_marks(self, before: int, after: int) -> None:
        beat = self.record
        if beat[ecg_beat.QRS_ON] >= before:
            beat[ecg_beat.QRS_ON] = 0
        if beat[ecg_beat.P_ON] + 1 >= before:
            beat[ecg_beat.P_ON] = 0
        if beat[ecg_beat.QRS_OFF] >= after:
            beat[ecg_beat.QRS_OFF] = 0
        if after < _WHOLE_T:
            beat[ecg_beat.T_OFF] = 0
