"""Makes the shipped tables again, and the figures on the models' cards.

    python tools/make_tables.py DATA

DATA holds the public sets, laid out as docs/guide/training.md says.
"""

import argparse
from pathlib import Path

from denyut.errors import DenyutError
from denyut.files import write_atomically
from denyut.tables import SHIPPED
from denyut.tables.design import ecg, ppg, spo2
from denyut.training.pressure.shipped import make_pressure_tables
from denyut.training.rhythm.shipped import make_rhythm_tables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    # The profiles come first: the models learn from what the chains make with them.
    write_atomically(SHIPPED / "ppg.dnt", ppg.design())
    write_atomically(SHIPPED / "ppg_spo2.dnt", spo2.default_curve())
    write_atomically(SHIPPED / "ecg.dnt", ecg.design())
    try:
        make_pressure_tables(data)
        make_rhythm_tables(data)
    except DenyutError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
