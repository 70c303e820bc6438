"""Makes the shipped tables again, and the figures on the models' cards.

    python tools/make_tables.py DATA [PART ...]

DATA holds the public sets, laid out as docs/guide/training.md says. A PART is `profiles` or a
task's name; the default is all of them.
"""

import argparse
from pathlib import Path

from denyut.errors import DenyutError
from denyut.files import write_atomically
from denyut.tables import SHIPPED
from denyut.tables.design import breathing, ecg, ppg, spo2
from denyut.training.shipping import ship, shipping_order

DESIGNED = {
    "ppg.dnt": ppg.design,
    "ppg_spo2.dnt": spo2.default_curve,
    "ppg_breathing.dnt": breathing.design,
    "ecg.dnt": ecg.design,
}


def main() -> None:
    # The profiles come first: the models learn from what the chains make with them.
    parts = ["profiles", *shipping_order()]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"of {', '.join(parts)}")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)!r}; choose from {', '.join(parts)}")
    try:
        for part in sorted(set(given.parts or parts), key=parts.index):
            for path in design() if part == "profiles" else ship(part, given.data):
                print(f"Wrote {path.name}")
    except DenyutError as error:
        parser.error(str(error))


def design() -> list[Path]:
    for name, make in DESIGNED.items():
        write_atomically(SHIPPED / name, make())
    return [SHIPPED / name for name in DESIGNED]


if __name__ == "__main__":
    main()
