"""Runs a MicroPython script on the emulated Pico, with the working tree's firmware in /lib.

    python tools/pico.py SCRIPT [FILE ...] [--heap] [--linked] [--bytecode]

The script times itself with `time.ticks_us`, which counts emulated cycles at 125 MHz.
"""

import argparse
import sys
from pathlib import Path

from denyut import tables
from denyut.board.repl import ScriptError
from denyut.build.compiler import Target, build, build_linked, build_module
from denyut.device.footprint import heap_by_module
from denyut.engines.emulator import PICO, EmulatedBoard, EmulatedPico
from denyut.errors import DenyutError


def _files(script: Path, extras: list[Path], target: Target, linked: bool) -> dict[str, bytes]:
    files = {path.name: path.read_bytes() for path in extras}
    files["script.mpy"] = build_module(script.read_text("utf-8"), "script.py", target)
    for table in tables.SHIPPED.glob("*.dnt"):
        files[f"lib/denyut_fw/tables/{table.name}"] = table.read_bytes()
    firmware = build(target) | (build_linked(target) if linked else {})
    return files | {f"lib/{path}": content for path, content in firmware.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("script", type=Path)
    parser.add_argument("files", type=Path, nargs="*", help="put these in the board's root")
    parser.add_argument("--heap", action="store_true", help="show the heap that each import keeps")
    parser.add_argument("--bytecode", action="store_true", help="build without viper")
    parser.add_argument("--linked", action="store_true", help="join modules as `flash` does")
    options = parser.parse_args()
    try:
        target = Target() if options.bytecode else PICO
        files = _files(options.script, options.files, target, options.linked)
        board = EmulatedBoard(EmulatedPico(files))
        if options.heap:
            kept, printed = heap_by_module(board, "import script")
            print(printed, end="")
            for module, size in (kept | {"in all": sum(kept.values())}).items():
                print(f"heap {size:6} {module}")
        else:
            print(board.run("import script"), end="")
    except ScriptError as error:
        sys.exit(error.output + error.traceback)
    except DenyutError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
