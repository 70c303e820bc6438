"""The signal that checks, benchmarks and the simulator run on when they are given no recording."""

from denyut.recordings.recording import Recording
from denyut.recordings.synthetic.ecg_wave import ecg
from denyut.recordings.synthetic.pulse_wave import pulse


def synthetic_recording(signal: str, seconds: float) -> Recording:
    return ecg(seconds) if signal == "ecg" else pulse(seconds)
