"""`denyut fit-spo2`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from denyut.cli import options


def command(
    manifest: Annotated[Path, Argument(help="A table with the columns file and spo2.")],
    output: Annotated[
        Path, Option("--output", "-o", dir_okay=False, metavar="TABLE", help="Where to save it.")
    ] = Path("spo2.dnt"),
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
) -> None:
    """Fit the SpO2 curve to a reference oximeter's readings, for use with --spo2-curve."""
    from denyut.files import refuse_overwrite, write_atomically
    from denyut.training.spo2 import fit_spo2

    refuse_overwrite(output, [manifest])
    fit = fit_spo2(manifest, lambda path: options.read(path, options.Signal.ppg, fs, columns))
    write_atomically(output, fit.table)
    print(f"SpO2 = {fit.intercept:.1f} - {-fit.slope:.1f} R, from {fit.recordings} recordings")
    print(
        f"Reference readings span {fit.lowest:g}-{fit.highest:g} %; past them the line is a guess"
    )
    print(f"Correlation {fit.correlation:.3f}; RMS error {fit.error:.1f} points, leaving one out")
    print(f"Wrote {output}")
