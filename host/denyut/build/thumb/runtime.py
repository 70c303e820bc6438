"""The assembly that joins kernels to MicroPython, for version 6.3 of its native interface.

A module's kernels share one block of code, which is a bytes constant of the module. What Python
calls is a 14-byte viper function that jumps into the block.
"""

from denyut.build.thumb.assemble import assemble
from denyut.build.thumb.select import DIVIDE, MODULO

# Offsets in the module's table of constants, whose first four are ours.
_BLOCK, _FUNCTIONS, _ARRAY_TYPE, _BYTEARRAY_TYPE = 0, 4, 8, 12
# Offsets in `mp_fun_table`, from py/nativeglue.h.
_NONE, _FROM_OBJECT, _TO_OBJECT, _CHECK_ARGUMENTS = 0, 4 * 3, 4 * 4, 4 * 44
_DIVISIONS = {DIVIDE: 4 * 46, MODULO: 4 * 47}
_AS_INT, _AS_POINTER = 2, 4
_ITEMS = 12  # where an array or a bytearray keeps the address of its content

# A viper function is called with r0 = itself, r1 = how many arguments, r2 = how many keywords,
# and r3 = the address of the arguments.
_OPENING = """
    push {r4, r5, r6, r7, lr}
    ldr r6, [r0, #4]        @ the function's module
    ldr r6, [r6, #12]       @ the module's constants
"""


def gate(offset: int) -> bytes:
    """The viper function for the kernel whose label is `offset` bytes into the block."""
    return _assembled(f"""{_OPENING}
        ldr r7, [r6, #{_BLOCK}]
        mov r5, r15             @ the address of the number below
        mov r15, r7
        .short #{offset - 2}
    """)


def starter() -> bytes:
    """A viper function to call once, before any kernel, with an array and a bytearray.

    It replaces the block's constant with the address of its content, and notes the two types:
    finding their content directly saves a microsecond an argument. That layout is no part of the
    native interface, so a type is noted only if MicroPython's own answer agrees.
    """
    find_content = f"""
        movs r1, #{_AS_POINTER}
        ldr r2, [r7, #{_FROM_OBJECT}]
        blx r2"""
    note_types = "".join(
        f"""
        ldr r5, [r4, #{sample}]
        movs r0, r5
        {find_content}
        ldr r1, [r5, #{_ITEMS}]
        cmp r0, r1
        bne differs{sample}
        ldr r0, [r5, #0]
        str r0, [r6, #{note}]
    differs{sample}:"""
        for sample, note in ((0, _ARRAY_TYPE), (4, _BYTEARRAY_TYPE))
    )
    return _assembled(f"""{_OPENING}
        sub sp, #4
        movs r4, r3
        ldr r7, [r6, #{_FUNCTIONS}]
        ldr r0, [r6, #{_BLOCK}]
        {find_content}
        str r0, [r6, #{_BLOCK}]
        {note_types}
        ldr r0, [r7, #{_NONE}]
        add sp, #4
        pop {{r4, r5, r6, r7, pc}}
    """)


def heading(name: str, arity: int) -> list[str]:
    """What precedes a kernel's code."""
    return [f".short #{arity}", f"{name}:"]


def entry(most_arguments: int) -> list[str]:
    """The start of the block: converts the arguments, calls a kernel and converts its result.

    A gate leaves the block's address in r7, and in r5 the address of the kernel's offset.
    """
    room = 4 * (most_arguments | 1)  # an odd number of words aligns the stack to 8 bytes
    return f"""
        movs r4, r3
        ldrh r5, [r5, #0]
        adds r7, r7, r5
        ldrh r5, [r7, #0]       @ how many arguments the kernel takes
        adds r7, #3             @ its address, marked as Thumb
        mov r12, r2
        mov r0, r8
        mov r2, r9
        mov r3, r10
        push {{r0, r2, r3}}
        mov r0, r11
        push {{r0}}
        sub sp, #{room}
        ldr r3, [r6, #{_FUNCTIONS}]
        mov r11, r3
        subs r0, r1, r5
        mov r2, r12
        orrs r0, r2
        beq .counted
        movs r0, r1
        movs r1, r2
        lsls r2, r5, #16
        adds r2, r2, r5
        lsls r2, r2, #1         @ the least and the most, as MP_OBJ_FUN_MAKE_SIG packs them
        adds r3, #{_CHECK_ARGUMENTS}
        ldr r3, [r3, #0]
        blx r3                  @ raises TypeError
    .counted:
        lsls r5, r5, #2
        b .next
    .object:
        lsls r1, r0, #30
        bne .ask                @ no pointer: True or False, perhaps
        ldr r2, [r0, #0]
        ldr r1, [r0, #{_ITEMS}]
        ldr r3, [r6, #{_ARRAY_TYPE}]
        cmp r2, r3
        beq .converted
        ldr r3, [r6, #{_BYTEARRAY_TYPE}]
        cmp r2, r3
        beq .converted
    .ask:
        movs r1, #{_AS_POINTER}  @ gives a buffer's address, or else the value of an integer
        mov r2, r11
        ldr r2, [r2, #{_FROM_OBJECT}]
        blx r2
        movs r1, r0
    .converted:
        mov r2, r13
        str r1, [r2, r5]
    .next:
        subs r5, #4
        bmi .call
        ldr r0, [r4, r5]
        asrs r1, r0, #1
        bcs .converted          @ a small integer has its lowest bit set
        b .object
    .call:
        blx r7
        ldr r1, [sp, #0]
        adds r0, r1, r1
        bvs .large
        adds r0, #1
    .leave:
        add sp, #{room}
        pop {{r1, r2, r3, r4}}
        mov r11, r1
        mov r8, r2
        mov r9, r3
        mov r10, r4
        pop {{r4, r5, r6, r7, pc}}
    .large:
        movs r0, r1
        movs r1, #{_AS_INT}
        mov r2, r11
        ldr r2, [r2, #{_TO_OBJECT}]
        blx r2
        b .leave
    """.splitlines()


def divisions(called: set[str]) -> list[str]:
    """Those of `//` and `%` that are called. They use the same C functions as viper does."""
    return [
        line
        for name, function in _DIVISIONS.items()
        if name in called
        for line in f"""
    {name}:
        push {{r0, r1, r2, r3, r4, lr}}
        ldr r0, [sp, #24]
        ldr r1, [sp, #28]
        movs r2, #{function}
        add r2, r11
        ldr r2, [r2, #0]
        blx r2
        str r0, [sp, #24]
        pop {{r0, r1, r2, r3, r4, pc}}
    """.splitlines()
    ]


def _assembled(text: str) -> bytes:
    return assemble(text.splitlines())[0]
