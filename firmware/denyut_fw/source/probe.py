"""A kernel with the forms that releases of viper have compiled wrongly.

The arrays are far longer than it needs, so that even wrong code stays inside them.
`denyut flash` runs this on a board that has nothing else of Denyut.
"""

from array import array

from denyut_shared.viper import micropython, ptr8, ptr16, ptr32


def is_right() -> bool:
    small = bytearray(640)
    wide, narrow = array("I", small), array("H", small)
    returned = _exercise(wide, 1, narrow, small, 7)
    found = (returned, wide[1], wide[2], wide[40], narrow[1], narrow[2], small[2])
    return found == (-3, 7, 3, 21, 7, 7, 7) and sum(wide) + sum(narrow) + sum(small) == 52


@micropython.viper
def _exercise(wide: ptr32, at: int, narrow: ptr16, small: ptr8, value: int) -> int:
    # 1.26 and 1.27, for Arm and RISC-V, scale an index in the register that holds its variable.
    wide[at] = value
    narrow[at] = value
    wide[at + 1] += 3
    # 1.25, for Xtensa, stores the wrong register at a constant index.
    narrow[2] = value
    small[2] = value
    wide[40] = wide[1] + narrow[2] + small[2]
    return at + ((0 - value) >> 1)
