"""Puts our machine code into a .mpy file, where mpy-cross has compiled placeholders for it.

The format is that of MicroPython's py/persistentcode.c, version 6.3.
"""

import io
import struct

from denyut.errors import DenyutError

# As a module's first statement, this claims the first four places in its table of constants.
RESERVATION = 'b"0" is b"1" is b"2" is b"3"'

_HEADER = b"M\x06\x13"  # version 6.3 for armv6m
_FUNCTION_TABLE, _NONE, _STR, _BYTES, _TUPLE = 0, 1, 5, 6, 10  # kinds of constant
_BYTECODE, _NATIVE, _VIPER, _ASSEMBLY = range(4)  # kinds of function
_MARK = b"\xde\xde\xde\xde"  # two undefined instructions, which no real function has


def placeholder(name: str, index: int) -> str:
    """The source of a function that `fill` will replace with its `functions[index]`."""
    return f"@micropython.asm_thumb\ndef {name}():\n    data(2, 0xDEDE, 0xDEDE, {index})"


def fill(content: bytes, block: bytes, functions: list[bytes]) -> bytes:
    """Make the reserved constants `block`, `mp_fun_table` and two of None, and add `functions`."""
    file = Reader(content)
    header = file.read(4)
    names, constants = file.number(), file.number()
    for _ in range(names):
        size = file.number()
        file.read(0 if size & 1 else (size >> 1) + 1)  # an odd one stands for a built-in name
    pieces = [content[: file.tell()]]
    reserved = b"".join(_bytes(b"%d" % place) for place in range(4))
    if not header.startswith(_HEADER) or file.read(len(reserved)) != reserved:
        raise DenyutError("mpy-cross wrote an unfamiliar file; install a release that writes 6.3")
    pieces += [_bytes(block), bytes([_FUNCTION_TABLE, _NONE, _NONE])]
    start = file.tell()
    for _ in range(constants - 4):
        file.skip_constant()
    pieces.append(content[start : file.tell()])
    while (start := file.tell()) < len(content):
        _, mark, rest = file.assembly().partition(_MARK)
        if mark:
            code = functions[struct.unpack_from("<H", rest)[0]]
            pieces += [_number(len(code) << 3 | _VIPER), code, _number(0)]
        else:
            pieces.append(content[start : file.tell()])
    return b"".join(pieces)


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])


def _bytes(content: bytes) -> bytes:
    return bytes([_BYTES]) + _number(len(content)) + content + b"\0"


class Reader(io.BytesIO):
    def number(self) -> int:
        value = 0
        while (byte := self.read(1)[0]) & 0x80:
            value = (value | byte & 0x7F) << 7
        return value | byte

    def skip_constant(self) -> None:
        kind = self.read(1)[0]
        if kind == _TUPLE:
            for _ in range(self.number()):
                self.skip_constant()
        elif kind >= _STR:
            self.read(self.number() + (kind in (_STR, _BYTES)))

    def assembly(self) -> bytes:
        """Pass a function, up to its children. Return its code if it is inline assembly."""
        head = self.number()
        kind, has_children, code = head & 3, head >> 2 & 1, self.read(head >> 3)
        for _ in range({_BYTECODE: 0, _NATIVE: 1, _VIPER: 1, _ASSEMBLY: 3}[kind] + has_children):
            self.number()
        return code if kind == _ASSEMBLY else b""
