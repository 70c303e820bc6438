"""Runs the viper code of any mpy-cross under Unicorn, with Python standing in for MicroPython.

The file format and the table of functions are those of .mpy versions 6.1 to 6.3.
"""

import ast
import copy
import functools
import struct
import subprocess
from typing import NamedTuple

import unicorn
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv

from denyut.build.thumb.mpy import Reader as MpyReader
from denyut.build.trim import text_of
from tests.support.cortex import signed
from tests.support.recorded_calls import Pointer, kernels_in

_TABLE, _C_CODE, _END, _ARGUMENTS, _STACK = 0x1000, 0x2000, 0x3000, 0x4000, 0x10000
_CODE, _DATA, _MEMORY, _SIZE = 0x10000, 0x80000, 0xA0000, 0x200000
_HANDLES = 0x40000000  # objects that the machine code only passes along
_MOST_INSTRUCTIONS = 3_000_000
_BUILT_IN = {"int", "uint", "bool", "object", "range", "ptr8", "ptr16", "ptr32"}
_VIPER = 2
_IN, _DOT = "_HAS_", "_DOT_"


class Processor(NamedTuple):
    family: tuple[int, int]
    model: int | None
    arguments: list[int]
    scratch: int  # a C function may change it, so each stand-in ends by jumping there
    jump: bytes
    sp: int
    link: int
    pc: int
    thumb: int  # the lowest bit of a code address


def _cortex(model):
    registers = [arm.UC_ARM_REG_R0 + number for number in range(4)]
    special = arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR, arm.UC_ARM_REG_PC
    family = unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB
    return Processor(family, model, registers, arm.UC_ARM_REG_R12, b"\x60\x47\0\0", *special, 1)


PROCESSORS = {
    "armv6m": _cortex(arm.UC_CPU_ARM_CORTEX_M0),
    "armv7emsp": _cortex(arm.UC_CPU_ARM_CORTEX_M33),
    "rv32imc": Processor(
        (unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32),
        None,
        [riscv.UC_RISCV_REG_A0 + number for number in range(4)],
        riscv.UC_RISCV_REG_T1,
        b"\x67\x00\x03\x00",
        *(riscv.UC_RISCV_REG_SP, riscv.UC_RISCV_REG_RA, riscv.UC_RISCV_REG_PC, 0),
    ),
}


class Kernel(NamedTuple):
    address: int  # of its function object
    code: int


class ViperMachine:
    """`program` has a syntax tree for each module. `constants` are as `record` found them."""

    def __init__(self, compiler, architecture, program, constants, folder):
        self._constants = constants
        self._processor = processor = PROCESSORS[architecture]
        self._cpu = cpu = unicorn.Uc(*processor.family)
        if processor.model is not None:
            cpu.ctl_set_cpu_model(processor.model)
        cpu.mem_map(_TABLE, _SIZE)
        cpu.mem_write(_C_CODE, processor.jump * 50)
        cpu.hook_add(unicorn.UC_HOOK_CODE, self._on_c_call, begin=_C_CODE, end=_C_CODE + 200)
        self._objects, self._free = [], {_CODE: _CODE, _DATA: _DATA}
        functions = (_C_CODE + 4 * index + processor.thumb for index in range(3, 50))
        cpu.mem_write(_TABLE, _words(*map(self._boxed, (None, False, True)), *functions))
        self.kernels, self._by_name = {}, {}
        for module, tree in program.items():
            if nodes := kernels_in(tree):
                (folder / "kernels.py").write_text(_kernels_alone(module, tree))
                command = [compiler, f"-march={architecture}", "-s", module, folder / "kernels.py"]
                done = subprocess.run(command, capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
                self._load((folder / "kernels.mpy").read_bytes(), module, nodes)

    def repeats(self, call):
        """Whether the machine code returns and writes just what CPython did."""
        cpu, processor = self._cpu, self._processor
        cpu.mem_write(_MEMORY, call.before)
        cpu.mem_write(_ARGUMENTS, _words(*map(self._boxed, call.arguments)))
        cpu.reg_write(processor.sp, _STACK)
        cpu.reg_write(processor.link, _END + processor.thumb)
        start = self._enter(self.kernels[call.kernel], len(call.arguments), _ARGUMENTS)
        try:
            cpu.emu_start(start, _END, count=_MOST_INSTRUCTIONS)
        except unicorn.UcError:
            return False
        return (
            cpu.reg_read(processor.pc) == _END
            and self._unboxed(cpu.reg_read(processor.arguments[0])) == call.result
            and cpu.mem_read(_MEMORY, len(call.after)) == call.after
        )

    def _load(self, content, module, nodes):
        names, constants, codes = _Mpy(content).parts()
        table = [_TABLE if value is Ellipsis else self._boxed(value) for value in constants]
        first = len(self._objects)  # each name's number stands for it, as a qstr does
        self._objects += names
        numbers = struct.pack(f"<{len(names)}H", *range(first, first + len(names)))
        places = [self._put(_DATA, part) for part in (numbers, _words(*table))]
        context = self._put(_DATA, _words(0, 0, *places))
        for node, code in zip(nodes, codes, strict=True):
            origin = getattr(node, "origin", module), getattr(node, "label", node.name)
            function, start = self._put(_DATA, _words(0, context, 0, 0)), self._put(_CODE, code)
            kernel = Kernel(function, start + self._processor.thumb)
            self.kernels[origin] = self._by_name[module, node.name] = kernel

    def _put(self, region, content):
        address = self._free[region]
        self._free[region] += (len(content) | 7) + 1
        self._cpu.mem_write(address, content)
        return address

    def _enter(self, kernel, count, arguments):
        given = kernel.address, count, 0, arguments
        for register, value in zip(self._processor.arguments, given, strict=True):
            self._cpu.reg_write(register, value)
        return kernel.code

    def _boxed(self, value):
        if type(value) is int and -(2**30) <= value < 2**30:
            return 2 * value + 1
        self._objects.append(value)
        return _HANDLES + 4 * (len(self._objects) - 1)

    def _unboxed(self, word):
        return signed(word) >> 1 if word & 1 else self._objects[(word - _HANDLES) // 4]

    def _global(self, full_name):
        module, name = full_name.split(_IN)
        module = module.replace(_DOT, ".")
        if (module, name) in self._by_name:
            return self._by_name[module, name]
        value = self._constants[module][name]
        return self.kernels[value] if isinstance(value, tuple) else value

    def _on_c_call(self, cpu, address, *_):
        processor = self._processor
        first, second, third = map(cpu.reg_read, processor.arguments[:3])
        target = cpu.reg_read(processor.link)
        if (index := (address - _C_CODE) // 4) == 27:  # call an object
            target = self._enter(self._unboxed(first), second, third)
        else:
            for register in processor.arguments:
                cpu.reg_write(register, 0xBAD0BAD0)
            cpu.reg_write(processor.arguments[0], self._answer(index, first, second) % 2**32)
        cpu.reg_write(processor.scratch, target)

    def _answer(self, index, first, second):
        """The functions of MicroPython's py/nativeglue.h that a kernel may need."""
        match index:
            case 3:  # from an object
                value = self._unboxed(first)
                if second & 15 == 0:
                    return first
                if isinstance(value, Pointer):
                    return _MEMORY + value.offset
                return int(value) if isinstance(value, int) else self._put(_DATA, bytes(value))
            case 4:  # to an object
                kind = second & 15
                return self._boxed(bool(first) if kind == 1 else signed(first)) if kind else first
            case 5:  # swap the globals
                return 1
            case 7:  # load a global
                return self._boxed(self._global(self._objects[first]))
            case 9:  # load an attribute
                return self._boxed(getattr(self._unboxed(first), self._objects[second]))
            case 32 | 33 | 44 | 49:  # set up for exceptions; check the number of arguments
                return 0
            case 46 | 47:
                return divmod(signed(first), signed(second))[index - 46] if second else 0
        raise NotImplementedError(f"a kernel calls function {index} of mp_fun_table")


def _words(*values):
    return struct.pack(f"<{len(values)}I", *(value % 2**32 for value in values))


@functools.cache
def _kernels_alone(module, tree):
    """The constants and the kernels. Each global that they look up names its module."""
    constants = [
        node
        for node in tree.body
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const(")
    ]
    kernels = copy.deepcopy(kernels_in(tree))
    for kernel in kernels:
        names = [n for part in kernel.body for n in ast.walk(part) if isinstance(n, ast.Name)]
        known = _BUILT_IN | {node.targets[0].id for node in constants}
        known |= {argument.arg for argument in kernel.args.args}
        known |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
        for name in names:
            if name.id not in known:
                name.id = module.replace(".", _DOT) + _IN + name.id
    return text_of(ast.Module([*constants, *kernels], []))


class _Mpy(MpyReader):
    def parts(self):
        """The names, the constants with an Ellipsis for `mp_fun_table`, and the viper code."""
        self.read(4)
        names, constants = self.number(), self.number()
        names = [self._name() for _ in range(names)]
        constants = [self._constant() for _ in range(constants)]
        self.read(self.number() >> 3)  # the module's own bytecode
        return names, constants, [self._viper() for _ in range(self.number())]

    def _name(self):
        size = self.number()
        return None if size & 1 else self.read((size >> 1) + 1)[:-1].decode()

    def _constant(self):
        kind, start = self.getvalue()[self.tell()], self.tell()
        self.skip_constant()
        if kind == 7:  # a large integer, as digits behind their count
            return int(self.getvalue()[start + 2 : self.tell()])
        return ... if kind == 0 else None

    def _viper(self):
        head = self.number()
        assert head & 7 == _VIPER
        code = self.read(head >> 3)
        self.number()  # its flags
        return code
