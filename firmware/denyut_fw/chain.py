"""The interface that the PPG and ECG chains share, and the way to open one."""

import gc
import sys

from denyut_fw import AS_SOURCE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container
    from typing import Protocol

    from denyut_shared.records import Emit
    from denyut_shared.viper import ptr32

    class Chain(Protocol):
        """Turns samples into events. No method allocates."""

        rate: int

        def push(self, samples: ptr32, count: int) -> object:
            """Take `count` samples, channels interleaved. The split into blocks has no effect."""

        def flush(self) -> None:
            """End the stream: emit what is still held. The next sample is a cold start."""

        def gap(self, lost: int) -> None:
            """Flush, then move time on by `lost` samples. Two gaps in a row equal their sum."""

        def reset(self) -> None:
            """Forget everything, without emitting, and count time from zero again."""


def open_chain(
    signal: str, folder: str, emit: "Emit", channels: int = 1, omitted: "Container[str]" = ()
) -> "Chain":
    """The chain for "ppg" or "ecg", set up from the tables in `folder`.

    Two PPG channels are red, then infrared. Only the chosen signal's code is loaded.
    A PPG chain passes over the estimators whose tables' file names are in `omitted`.
    """
    if AS_SOURCE:
        from denyut_fw.source import check_first_start

        check_first_start(open_chain, signal, folder, omitted)
    if signal == "ppg":
        from denyut_fw.ppg.chain import PpgChain

        shipped = __file__[: __file__.rfind("chain")] + "tables"
        chain: Chain = PpgChain(folder, emit, channels, omitted, shipped)
    elif signal == "ecg":
        from denyut_fw.ecg.chain import EcgChain

        chain = EcgChain(folder, emit)
    else:
        raise ValueError("signal must be 'ppg' or 'ecg'")
    if sys.implementation.name == "micropython":
        # A call of more than 11 words borrows its frame from the heap. A chain starts no
        # collection, so each such call would search past start-up's garbage for ever.
        gc.collect()
    return chain
