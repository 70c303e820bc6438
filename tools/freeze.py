"""Writes the firmware's source and a manifest, for freezing it into a MicroPython image.

    python tools/freeze.py FOLDER [--bytecode]

`manifest.py` there adds Denyut to what a port freezes by itself. To add it to a manifest of your
own, `include` the file `denyut.py` beside it.
"""

import argparse
from pathlib import Path

from denyut.build import trim
from denyut.build.compiler import linked_program, source_path
from denyut.files import write_atomically

_MANIFEST = 'include("$(PORT_DIR)/boards/manifest.py")\ninclude("denyut.py")\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--bytecode", action="store_true", help="for a port without viper")
    options = parser.parse_args()
    modules = ""
    for module, tree in linked_program(not options.bytecode).items():
        write_atomically(options.folder / "lib" / source_path(module), trim.text_of(tree))
        modules += f'module("{source_path(module)}", base_path="lib", opt=3)\n'
    write_atomically(options.folder / "denyut.py", modules)
    write_atomically(options.folder / "manifest.py", _MANIFEST)
    print(f"Build MicroPython with FROZEN_MANIFEST={options.folder.resolve() / 'manifest.py'}")


if __name__ == "__main__":
    main()
