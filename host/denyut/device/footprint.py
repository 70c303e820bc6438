"""Measures the heap that the firmware keeps on a board, and what it allocates while it runs."""

from collections import Counter
from typing import Any

from denyut.board.repl import Board
from denyut.build.compiler import sources
from denyut_shared import wire_reader

_WARM_UP_SECONDS = 3
_STEADY_SECONDS = 36  # every model answers within it

# This script brings few names of its own, because they would share the application's pools.
_KEPT = """
import gc
gc.collect()
before = gc.mem_alloc()
from denyut_fw.app.application import Application
application = Application()
application.step()
gc.collect()
print("\\n", gc.mem_alloc() - before)
"""
# Given its settings, it leaves its modules listed. It also keeps their constructors, so the
# modules' sizes are a little high, and what is left for state is as much too low.
_WHOLE = """
from denyut_fw.app.application import Application
from denyut_shared.settings import load
application = Application(load())
application.step()
application.stop()
"""
_WORK = """
import time
application.outputs[0].framing = True
def work(seconds):
    busy = 0
    gc.collect()
    gc.disable()
    before = gc.mem_alloc()
    end = time.ticks_add(time.ticks_ms(), 1000 * seconds)
    while time.ticks_diff(end, time.ticks_ms()) > 0:
        start = time.ticks_us()
        application.step()
        took = time.ticks_diff(time.ticks_us(), start)
        busy += took
        time.sleep_ms(max(application.period_ms - took // 1000, 1))
    allocated = gc.mem_alloc() - before
    gc.enable()
    return allocated, busy
"""
_STEADY = f"""
try:
    result = work({_STEADY_SECONDS})
finally:
    application.stop()
"""

# Each import is charged what stays in the heap after it, less what its own imports were charged.
# Names share pools that grow in steps, so one module may pay for its neighbours' names.
_WATCH = """
import builtins, gc, sys
def used():
    gc.collect()
    return gc.mem_alloc()
def watched(name, *rest, original=__import__):
    for module in [name] + [name + "." + item for item in len(rest) > 2 and rest[2] or ()]:
        if module not in sys.modules and " " + module + " " in MODULES:
            before = used() - charged[0]
            original(module)
            own = used() - charged[0] - before
            charged[0] += own
            print("heap", module, own)
    return original(name, *rest)
charged = [0]
builtins.__import__ = watched
"""


def measure_application(board: Board) -> dict[str, Any]:
    """The application's heap, and its allocation and time from sensor to frame, as it is set up."""
    board.soft_reset()
    heap = int(board.run(_KEPT).split()[-1])
    board.run(f"{_WORK}\nwork({_WARM_UP_SECONDS})")
    printed = board.run(_STEADY)
    allocated, busy = board.evaluate("result")
    board.soft_reset()
    sizes = heap_by_module(board, _WHOLE)[0]
    loaded = board.evaluate("list(sys.modules)")
    messages = wire_reader.Reader().feed(printed.encode())
    status = [message for message in messages if isinstance(message, wire_reader.Status)][-1]
    blocks = [message for message in messages if isinstance(message, wire_reader.Samples)]
    samples = sum(len(block.values) // block.channels for block in blocks)
    kept = {module: size for module, size in Counter(sizes).most_common() if module in loaded}
    return {
        "application_state": status.state,
        "application_samples": samples,
        "application_us_per_sample": round(busy / samples, 1) if samples else None,
        "allocated_bytes_per_sample": allocated / samples if samples else None,
        f"{status.signal}_heap_bytes": heap,
        f"{status.signal}_heap_by_module": {"state and tables": heap - sum(kept.values()), **kept},
    }


def heap_by_module(board: Board, code: str) -> tuple[dict[str, int], str]:
    """Run `code`. Gives the bytes kept by each module that it imports, and what it printed."""
    board.run(f"MODULES = {' '.join(['', *sources(), ''])!r}\n{_WATCH}")
    kept, printed = {}, ""
    for line in board.run(code).splitlines(keepends=True):
        match line.split():
            case ["heap", module, size] if module in sources():
                kept[module] = int(size)
            case _:
                printed += line
    return kept, printed
