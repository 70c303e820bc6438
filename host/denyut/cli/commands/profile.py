"""`denyut profile`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from denyut.cli.options import Polarity, Signal
from denyut.errors import DenyutError


def command(
    output: Annotated[
        Path, Option("--output", "-o", dir_okay=False, metavar="TABLE", help="Where to save it.")
    ],
    signal: Signal = Signal.ppg,
    rate: Annotated[
        int | None, Option(metavar="HZ", help="PPG: the core's rate, 25 to 400. Default: 100.")
    ] = None,
    band: Annotated[
        tuple[float, float] | None,
        Option(metavar="LOW HIGH", help="PPG: the band-pass in Hz. Default: 0.6 15."),
    ] = None,
    mains: Annotated[
        int | None, Option(metavar="HZ", help="ECG: 50 or 60. Default: notch both.")
    ] = None,
    polarity: Annotated[Polarity, Option(help="ECG: fix the lead's polarity.")] = Polarity.auto,
) -> None:
    """Design the core's filters and thresholds, for use with --profile."""
    from denyut.files import write_atomically
    from denyut.tables.design import ecg, ppg

    if signal is Signal.ppg:
        if mains is not None or polarity is not Polarity.auto:
            raise DenyutError("--mains and --polarity are for --signal ecg")
        table = ppg.design(ppg.RATE if rate is None else rate, band)
    else:
        if rate is not None or band is not None:
            raise DenyutError(f"--rate and --band are for PPG; the ECG chain runs at {ecg.RATE} Hz")
        table = ecg.design(mains, polarity.value)
    write_atomically(output, table)
    print(f"Wrote {output}; give it to analyze, verify, train or flash with --profile")
