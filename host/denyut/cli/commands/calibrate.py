"""`denyut calibrate`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from denyut.cli import options
from denyut.cli.table_options import AgeOption, ModelOption, SexOption


def command(
    file: Annotated[Path, Argument(help="A PPG recording made along with the cuff reading.")],
    person: Annotated[
        Path,
        Option(dir_okay=False, metavar="FILE", help="The person's file, such as ana.dnt."),
    ],
    sbp: Annotated[
        float | None, Option(metavar="MMHG", help="Systolic. Default: the recording's label.")
    ] = None,
    dbp: Annotated[
        float | None, Option(metavar="MMHG", help="Diastolic. Default: the recording's label.")
    ] = None,
    age: AgeOption = None,
    sex: SexOption = None,
    model: ModelOption = None,
    fs: options.FsOption = None,
    columns: options.ColumnsOption = None,
    ir_file: options.IrFileOption = None,
) -> None:
    """Add a cuff reading to a person's file, so that their estimates start from it.

    Give the file to `analyze` or `flash` with --person. Several readings are averaged.
    """
    from denyut.files import write_atomically
    from denyut.report.document import NOTICE
    from denyut.tables.person import LEAST_TO_FOLLOW, find_person
    from denyut.training.pressure.calibration import calibrate

    known = find_person(person if person.exists() else None, age, sex.value if sex else None)
    recording = options.read(file, options.Signal.ppg, fs, columns, ir_file)
    calibrated = calibrate(known, recording, sbp, dbp, model)
    write_atomically(person, calibrated.table())
    new, count = calibrated.readings[-1], len(calibrated.readings)
    print(
        f"Cuff {new.sbp:.0f}/{new.dbp:.0f} mmHg; "
        f"the model alone gave {new.estimated_sbp:.0f}/{new.estimated_dbp:.0f}."
    )
    held, weights = f"{person} holds {count} reading{'s' * (count > 1)}", calibrated.weights()
    if any(weights):
        sbp_share, dbp_share = (f"{weight:.0%}" for weight in weights)
        print(f"{held}, and follows {sbp_share} (SBP) and {dbp_share} (DBP) of the pulse's change.")
    else:
        mean = "/".join(f"{offset:.0f}" for offset in calibrated.offsets())
        print(
            f"{held}, and gives {mean} mmHg whatever the pulse. The pulse counts only once "
            f"{LEAST_TO_FOLLOW} or more readings show that it follows this person's pressure."
        )
    print(NOTICE)
