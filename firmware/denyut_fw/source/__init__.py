"""Guards a board that compiles the source itself, as after `mip`.

Some releases of viper make wrong machine code, and some ports have none. Kernels run as viper
only if a probe comes out right, and stay so only if the first start finds the known answer.
Otherwise they run as bytecode, which is slower and gives the same integers.
"""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Container
    from typing import Any

# Only `mip` puts this file here. It holds the known answers, and the board adds its findings.
_RECORD = __file__.rsplit("/", 2)[0] + "/first_start.json"
_USE_FLASH = "install Denyut with `denyut flash`"

as_bytecode = False
_testing = False


def choose_form() -> None:
    """Decide how the kernels are compiled, before any of them is."""
    global as_bytecode
    if _read()["bytecode"] or not _viper_is_sound():
        try:
            from denyut_fw.source.bytecode import load_as_bytecode

            load_as_bytecode()
        except (OSError, ImportError):
            raise ImportError("denyut: a faulty viper compiled these kernels; " + _USE_FLASH)
        as_bytecode = True


def check_first_start(
    open_chain: "Callable[..., Any]", signal: str, folder: str, omitted: "Container[str]"
) -> None:
    """Run the known-answer test, once for each signal, installation and MicroPython."""
    global _testing
    record = _read()
    if _testing or signal not in record or signal in record["passed"]:
        return
    _write(dict(record, bytecode=True))  # this stands if machine code crashes or hangs the board
    _testing = True
    try:
        from denyut_fw.source.known_answer import passes

        passed = passes(open_chain, signal, folder, omitted, record[signal])
    except (KeyboardInterrupt, ValueError):  # Ctrl-C, or a damaged table
        _write(record)
        raise
    except Exception as error:  # too little executable memory, for one
        raise _refusal(repr(error))
    finally:
        _testing = False
    if passed is False:
        raise _refusal("wrong results")
    record["passed"].append(signal)
    _write(record)


def _refusal(cause: str) -> ValueError:
    if as_bytecode:
        remedy = "%s, or if you changed its code, delete %s" % (_USE_FLASH, _RECORD)
    else:
        remedy = "reset the board, and it will try bytecode in place of viper"
    return ValueError("the first start's self-test failed (%s); %s" % (cause, remedy))


def _viper_is_sound() -> bool:
    try:
        from denyut_fw.source.probe import is_right

        return is_right()
    except Exception:  # without an emitter, the decorator is a SyntaxError
        return False
    finally:
        sys.modules.pop("denyut_fw.source.probe", None)  # for its heap
        globals().pop("probe", None)


def _read() -> "dict[str, Any]":
    try:
        with open(_RECORD) as file:
            record = json.load(file)
    except (OSError, ValueError):
        record = {}
    if record.get("micropython") != sys.version:
        record.update(micropython=sys.version, bytecode=False, passed=[])
    return record


def _write(record: "dict[str, Any]") -> None:
    try:
        with open(_RECORD, "w") as file:  # littlefs replaces the content in one step, at the close
            json.dump(record, file)
    except OSError:
        pass  # on storage that is full or read-only, every start is a first one
