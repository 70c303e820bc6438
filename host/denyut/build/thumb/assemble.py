"""An assembler for the ARMv6-M instructions that the compiler uses, in Arm's own syntax."""

import re
import struct
from collections.abc import Iterable

# A form has R for a register and N for a number. Its bits have a, b and c for its operands, in
# order; then comes the unit of its number.
_FORMS = {
    "movs R, N": ("00100aaabbbbbbbb", 1),
    "cmp R, N": ("00101aaabbbbbbbb", 1),
    "adds R, N": ("00110aaabbbbbbbb", 1),
    "subs R, N": ("00111aaabbbbbbbb", 1),
    "lsls R, R, N": ("00000cccccbbbaaa", 1),
    "lsrs R, R, N": ("00001cccccbbbaaa", 1),
    "asrs R, R, N": ("00010cccccbbbaaa", 1),
    "adds R, R, R": ("0001100cccbbbaaa", 1),
    "subs R, R, R": ("0001101cccbbbaaa", 1),
    "adds R, R, N": ("0001110cccbbbaaa", 1),
    "subs R, R, N": ("0001111cccbbbaaa", 1),
    "movs R, R": ("0000000000bbbaaa", 1),
    "ands R, R": ("0100000000bbbaaa", 1),
    "eors R, R": ("0100000001bbbaaa", 1),
    "lsls R, R": ("0100000010bbbaaa", 1),
    "asrs R, R": ("0100000100bbbaaa", 1),
    "negs R, R": ("0100001001bbbaaa", 1),
    "cmp R, R": ("0100001010bbbaaa", 1),
    "orrs R, R": ("0100001100bbbaaa", 1),
    "muls R, R": ("0100001101bbbaaa", 1),
    "mvns R, R": ("0100001111bbbaaa", 1),
    "uxth R, R": ("1011001010bbbaaa", 1),
    "uxtb R, R": ("1011001011bbbaaa", 1),
    "add R, R": ("01000100abbbbaaa", 1),
    "mov R, R": ("01000110abbbbaaa", 1),
    "blx R": ("010001111aaaa000", 1),
    "str R, [R, R]": ("0101000cccbbbaaa", 1),
    "strh R, [R, R]": ("0101001cccbbbaaa", 1),
    "strb R, [R, R]": ("0101010cccbbbaaa", 1),
    "ldr R, [R, R]": ("0101100cccbbbaaa", 1),
    "ldrh R, [R, R]": ("0101101cccbbbaaa", 1),
    "ldrb R, [R, R]": ("0101110cccbbbaaa", 1),
    "str R, [R, N]": ("01100cccccbbbaaa", 4),
    "ldr R, [R, N]": ("01101cccccbbbaaa", 4),
    "strb R, [R, N]": ("01110cccccbbbaaa", 1),
    "ldrb R, [R, N]": ("01111cccccbbbaaa", 1),
    "strh R, [R, N]": ("10000cccccbbbaaa", 2),
    "ldrh R, [R, N]": ("10001cccccbbbaaa", 2),
    "str R, [sp, N]": ("10010aaabbbbbbbb", 4),
    "ldr R, [sp, N]": ("10011aaabbbbbbbb", 4),
    "add sp, N": ("101100000aaaaaaa", 4),
    "sub sp, N": ("101100001aaaaaaa", 4),
    ".short N": ("aaaaaaaaaaaaaaaa", 1),
}
_COMPARE_HIGH = "01000101abbbbaaa"
_CONDITIONS = {"beq": 0, "bne": 1, "bcs": 2, "bcc": 3, "bmi": 4, "bpl": 5, "bvs": 6, "bvc": 7}
_CONDITIONS |= {"bge": 10, "blt": 11, "bgt": 12, "ble": 13}  # the last bit negates
_OPERAND = re.compile(r"(\br|#)(\d+)")
_HEAP_BLOCK = 16
_RAM_PAGE = re.compile(r"movs r0, #[0-8]")  # 0x2000 to 0x2008: the high half of an address
_SPACER = "mov r1, r1"


def assemble(source: Iterable[str]) -> tuple[bytes, dict[str, int]]:
    """The machine code, and the offset of each label in it. A comment starts with `@`."""
    lines = [line for raw in source if (line := raw.partition("@")[0].strip())]
    while True:
        halves, starts, places = _lay_out(lines)
        # The collector takes any word in the heap for a pointer, and `movs r0, #1` after a
        # half that ends in 0 is one into a Pico's RAM. It would keep start-up's garbage alive.
        decoys = {
            start
            for line, start in zip(lines, starts, strict=False)
            if _RAM_PAGE.fullmatch(line) and start and halves[start // 2 - 1] % _HEAP_BLOCK == 0
        }
        if not decoys:
            return struct.pack(f"<{len(halves)}H", *halves), places
        for offset in sorted(decoys, reverse=True):
            lines.insert(starts.index(offset), _SPACER)  # ahead of its labels


def _lay_out(lines: list[str]) -> tuple[list[int], list[int], dict[str, int]]:
    """The code in halves, the offset of each line, and that of each label."""
    far: set[int] = set()  # the conditional branches that must hop over a longer jump
    while True:
        starts, places = [0], {}
        for at, line in enumerate(lines):
            if line.endswith(":"):
                places[line[:-1]] = starts[-1]
            size = 0 if line.endswith(":") else 4 if at in far or line.startswith("bl ") else 2
            starts.append(starts[-1] + size)
        distances = {
            at: (places[label] - starts[at + 1] - 2) // 2 + (name == "bl")
            for at, (name, _, label) in enumerate(line.partition(" ") for line in lines)
            if name in ("b", "bl", *_CONDITIONS)
        }
        short = (at for at in distances.keys() - far if lines[at].split()[0] in _CONDITIONS)
        if not (overreaching := {at for at in short if not -128 <= distances[at] < 128}):
            break
        far |= overreaching
    halves = []
    for at, line in enumerate(lines):
        if at in distances:
            halves += _jump(line.split()[0], distances[at], at in far)
        elif not line.endswith(":"):
            halves.append(_encode(line))
    return halves, starts, places


def _jump(name: str, halves: int, far: bool) -> list[int]:
    if name == "bl":
        return [0xF000 | halves >> 11 & 0x7FF, 0xF800 | halves & 0x7FF]
    if name == "b":
        return [0xE000 | halves & 0x7FF]
    if far:
        return [0xD000 | (_CONDITIONS[name] ^ 1) << 8, *_jump("b", halves, False)]
    return [0xD000 | _CONDITIONS[name] << 8 | halves & 0xFF]


def _encode(line: str) -> int:
    operands = [(mark, int(digits)) for mark, digits in _OPERAND.findall(line)]
    if line.startswith(("push", "pop")):
        with_link = 0x100 * line.endswith(("lr}", "pc}"))
        listed = sum(1 << register for _, register in operands)
        return (0xB400 if line.startswith("push") else 0xBC00) | with_link | listed
    form = _OPERAND.sub(lambda found: "N" if found[1] == "#" else "R", line)
    bits, unit = _FORMS[form]
    if form == "cmp R, R" and any(register > 7 for _, register in operands):
        bits = _COMPARE_HIGH
    for letter, (mark, value) in zip("abc", operands, strict=False):
        field, rest = divmod(value, unit if mark == "#" else 1)
        if rest or field >> bits.count(letter):
            raise ValueError(f"an operand does not fit in `{line}`")
        for digit in f"{field:0{bits.count(letter)}b}":
            bits = bits.replace(letter, digit, 1)
    return int(bits, 2)
