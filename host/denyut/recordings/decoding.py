"""Turns a file's bytes into text, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from denyut.errors import DenyutError
from denyut.recordings import limits

_BLOCK_CHARACTERS = 1 << 20
_MARKS = (  # UTF-32 first: its little-endian mark starts like UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NOT_TEXT = {
    b"\x1f\x8b\x08": "a gzip archive; unpack it first",
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as XLSX or CSV",
    b"\x89HDF": "an HDF5 file; export the samples as CSV or NPY",
    b"%PDF-": "a PDF document; export the samples as CSV",
    b"\x89PNG": "a picture; export the samples as CSV",
    b"RIFF": "a sound or video file; export the samples as CSV",
    b"PAR1": "a Parquet file; export the samples as CSV",
}
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_SURVEYED = 1 << 15
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1a\x1c-\x1f\x7f]")
_PADDING = re.compile(r"\0{16,}|(?<=\n)\0|\0(?=\n)")  # C code may send each line's end mark too
_MOST_CONTROL = 0.03  # random bytes have a tenth
_BLANKS = " \t\n\0\x1a\ufeff\u200b\u00a0"


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    """Digits are the same in every code page, so a wrong guess here can only misspell a name."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error("denyut-legacy", _as_legacy)


def _encoding(head: bytes) -> str:
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise DenyutError(f"this is {what}")
    for marks, encoding in _MARKS:
        if head.startswith(marks):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def _check_text(text: str) -> None:
    """A board's boot noise has a few control codes, and a power cut leaves a run of zeros."""
    text = _PADDING.sub("", text) if "\0" in text else text
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    is_unbroken = foreign > 100 + len(text) / 10 and text.count("\n") < len(text) / 200
    if is_unbroken or len(_CONTROL.findall(text)) > 4 + _MOST_CONTROL * len(text):
        raise DenyutError(
            "this is a binary file of an unknown kind; export the samples as CSV, or if it is a "
            "WFDB signal file, put its .hea beside it"
        )


def text_blocks(path: Path) -> Iterator[str]:
    """The text in blocks of whole lines. Every line end is a newline."""
    with path.open("rb") as raw:
        encoding = _encoding(raw.read(4096))
    with path.open(encoding=encoding, errors="denyut-legacy") as file:
        _check_text(file.read(_SURVEYED))
        file.seek(0)
        while block := file.read(_BLOCK_CHARACTERS):
            rest = file.readline(limits.LINE_CHARACTERS)
            if len(rest) == limits.LINE_CHARACTERS:
                raise DenyutError(
                    f"a line is longer than the limit of {limits.LINE_CHARACTERS >> 20} MB; "
                    "save one sample a line"
                )
            block += rest
            yield _COLOUR_CODE.sub("", block) if "\x1b" in block else block


def trim(text: str) -> str:
    """Without the blanks and invisible marks around it."""
    return text.strip(_BLANKS)


def quoted(text: str) -> str:
    """A piece of a file, made short and harmless enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
