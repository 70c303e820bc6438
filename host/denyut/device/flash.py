"""Installs Denyut on a board, so that a run cut short at any point is mended by the next."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from denyut.board import contents
from denyut.board.contents import GUARD, GUARD_PATH
from denyut.board.identity import Identity, identify
from denyut.board.repl import Board, BoardError
from denyut.board.storage import PART, Storage
from denyut.build.cross import find_compiler
from denyut.device.failures import Failures
from denyut.device.selftest import CrashError, KnownAnswer, find_fault, known_answer
from denyut.errors import DenyutError
from denyut.tables.person import MODEL_TABLE, PERSON_TABLE, model_kept_for
from denyut_shared import settings

_AFTER_A_CRASH = (
    "reset the board or plug it in again, and repeat this command: it goes on with plainer code"
)


@dataclass(frozen=True)
class Request:
    tables: Mapping[str, bytes] = field(default_factory=dict)  # the owner's, by name on the board
    default_tables: bool = False  # drop the owner's tables that are on the board
    settings_file: bytes | None = None  # in place of the board's
    settings: Mapping[str, Any] = field(default_factory=dict)  # changes; None is the default
    signal: str | None = None  # None leaves the settings' sensor
    replace_main: bool = False
    bytecode: bool = False
    retry: bool = False  # try the forms of the code that have failed on this board, too


def flash(
    board: Board,
    request: Request,
    say: Callable[[str], object] = print,
    track: Callable[[list[str]], Iterable[str]] = iter,
) -> None:
    """Bring the board in line with `request`, and test it. `track` wraps the loop over files."""
    identity = identify(board)
    say(f"Found {identity}.")
    storage = Storage(board, contents.ROOTS)
    files, answer = _plan(storage, request, say)
    _mention_compiler(identity, say)
    failures = Failures(storage, identity)
    targets = identity.target.fallbacks  # should machine code be wrong, bytecode is still right
    failed = []
    for target in targets[-1:] if request.bytecode or identity.frozen else targets:
        is_last = target == targets[-1]
        if not (is_last or request.retry) and (reason := failures.reason(target)):
            say(f"Passing over {target}, whose self-test failed: {reason}. --retry would try it.")
            continue
        code = {} if identity.frozen else contents.code_files(target)
        failures.forget(target)
        copied = _install(storage, code | files, failures.paths.values(), track)
        form = "frozen into the image" if identity.frozen else f"as {target}"
        say(f"Copied {copied} of {len(code | files)} files and checked their hashes; code {form}.")
        others = contents.native_application_modules(code)
        try:
            fault = find_fault(board, settings.TABLES, answer, others, failures.paths[target])
        except CrashError as error:
            remedy = _remedy(identity) if is_last else _AFTER_A_CRASH
            raise BoardError(f"{error}, so Denyut is switched off there; {remedy}") from error
        storage.reopen()
        if fault is None:
            say(f"Self-test passed: {len(answer.events)} events, as on this computer.")
            _lift_guard(storage, code)
            _install_main(storage, request.replace_main, say)
            return
        say(f"Self-test failed: {fault}.")
        failures.note(target, fault)
        failed.append(target)
    for target in failed:  # the form was not to blame
        failures.forget(target)
    raise BoardError(
        f"the board fails its self-test, so Denyut is switched off there; {_remedy(identity)}"
    )


def _mention_compiler(identity: Identity, say: Callable[[str], object]) -> None:
    if identity.frozen or identity.interpreter != "MicroPython":
        return
    compiler = find_compiler()
    if compiler is None:
        say("This computer has no mpy-cross, so the board gets source, which takes more heap.")
    elif not compiler.has_sound_viper:
        say(f"mpy-cross 1.{compiler.release} makes wrong machine code; `pip install -U mpy-cross`.")


def _remedy(identity: Identity) -> str:
    if identity.frozen:
        return "freeze this release into MicroPython 1.28 or later, or freeze it with --bytecode"
    return (
        "install a current MicroPython, remove other copies of denyut_fw from the board, "
        "and run this again"
    )


def _plan(
    storage: Storage, request: Request, say: Callable[[str], object]
) -> tuple[dict[str, bytes], KnownAnswer]:
    """The tables and settings to install, and the self-test's answer. The board is only read."""
    before = request.settings_file or storage.read(settings.PATH)
    settings_file = contents.changed_settings(before, request.settings)
    if request.signal not in (None, contents.signal_in(settings_file)):
        sensor = "ecg" if request.signal == "ecg" else None
        settings_file = contents.changed_settings(settings_file, {"sensor": sensor})
    own = {} if request.default_tables else contents.own_tables(storage)
    kept = {name: content for name, content in own.items() if name not in request.tables}
    if MODEL_TABLE in request.tables and PERSON_TABLE in kept:
        del kept[PERSON_TABLE]
        say("Dropping the age, sex and calibration on the board: they belong to the old model.")
    kept |= model_kept_for(kept)  # an update through `mip` replaces a calibration's model
    answer = _accept_tables(contents.signal_in(settings_file), kept, request.tables)
    if kept:
        say(f"Keeping your {', '.join(sorted(kept))}; --default-tables would drop that.")
    files = contents.table_files(kept | dict(request.tables))
    return files | ({settings.PATH: settings_file} if settings_file else {}), answer


def _accept_tables(
    signal: str, kept: Mapping[str, bytes], given: Mapping[str, bytes]
) -> KnownAnswer:
    """The self-test's answer for `signal`, once every chain with a new table has accepted it."""
    tables = contents.shipped_tables() | dict(kept) | dict(given)
    try:
        for other in {name[:3] for name in given} - {signal}:
            known_answer(other, tables)
        return known_answer(signal, tables)
    except DenyutError as error:
        if str(error).startswith(tuple(kept)):
            raise DenyutError(f"the board's {error}, or use --default-tables") from error
        raise


def _install(
    storage: Storage,
    files: Mapping[str, bytes],
    kept: Collection[str],
    track: Callable[[list[str]], Iterable[str]],
) -> int:
    """Make Denyut's folders hold the guard, `files` and `kept` alone. Returns how many changed."""
    changed = [path for path, content in files.items() if not storage.holds(path, content)]
    if not storage.holds(GUARD_PATH, GUARD):
        storage.write(GUARD_PATH, GUARD)
    for path in sorted(storage.digests.keys() - {*files, *kept, GUARD_PATH}):
        if path.startswith(contents.PACKAGES) or path.endswith(PART):
            storage.remove(path)
    for path in track([path for path in changed if path != GUARD_PATH]):
        storage.write(path, files[path])
    return len(changed)


def _lift_guard(storage: Storage, code: Mapping[str, bytes]) -> None:
    if GUARD_PATH in code:
        storage.write(GUARD_PATH, code[GUARD_PATH])
    else:
        storage.remove(GUARD_PATH)


def _install_main(storage: Storage, replace: bool, say: Callable[[str], object]) -> None:
    script = contents.main_script()
    if storage.holds(contents.MAIN, script):
        return
    if contents.MAIN in storage.digests:
        if not replace:
            say("Kept your own main.py, so Denyut does not start by itself; see --replace-main.")
            return
        say(f"Your main.py is now {storage.set_aside(contents.MAIN)}.")
    storage.write(contents.MAIN, script)
