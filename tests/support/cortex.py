"""Runs compiled kernels on an emulated Cortex-M, with Python standing in for MicroPython."""

import struct
from array import array

import unicorn
from unicorn import arm_const as arm

from denyut.build.thumb import runtime
from denyut.build.thumb.module import compile_kernels
from tests.support.recorded_calls import offset_in

# Where things are in the emulated memory.
_FUNCTION, _MODULE, _CONSTANTS, _BLOCK_OBJECT, _TABLE = range(0x1000, 0x2400, 0x400)
_ARGUMENTS, _C_CODE, _END = range(0x2400, 0x3000, 0x400)
_BLOCK, _GATES, _STACK, _HEAP, _MEMORY = 0x4000, 0x14000, 0x20000, 0x20000, 0x80000
_ARRAY_TYPE, _BYTEARRAY_TYPE, _OTHER_TYPE = 0x100, 0x200, 0x300
_REGISTERS = [getattr(arm, f"UC_ARM_REG_R{number}") for number in range(13)]
_SCRATCH, _PRESERVED = [*_REGISTERS[:4], _REGISTERS[12]], _REGISTERS[4:12]
_NONE = 6
_RETURN = b"\x70\x47"
_MOST_INSTRUCTIONS = 5_000_000


def signed(word):
    return (word + 2**31) % 2**32 - 2**31


class Cortex:
    """`call` enters a kernel as MicroPython would, and holds it to the C calling convention."""

    def __init__(self, text, samples=None, model=arm.UC_CPU_ARM_CORTEX_M0):
        self.kernels = compile_kernels(text)
        block, self._offsets = self.kernels.block()
        self.c_calls = []
        self._c = {3: self._from_object, 4: self._to_object, 44: self._check_arguments}
        self._c |= {46: lambda a, b, _: a // b, 47: lambda a, b, _: a % b}
        self._cpu = cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        cpu.ctl_set_cpu_model(model)
        cpu.mem_map(0x1000, _MEMORY)
        cpu.mem_write(_BLOCK, block)
        cpu.mem_write(_C_CODE, _RETURN * 50)
        cpu.hook_add(unicorn.UC_HOOK_CODE, self._on_c_call, begin=_C_CODE, end=_C_CODE + 100)
        self._write(_FUNCTION, 0, _MODULE)
        self._write(_MODULE, 0, 0, 0, _CONSTANTS)
        self._write(_CONSTANTS, _BLOCK_OBJECT, _TABLE, _NONE, _NONE)
        self._write(_TABLE, *(_C_CODE + 2 * index + 1 for index in range(50)))
        self._gates = {}
        self._run(runtime.starter(), samples or (array("B", [0]), bytearray(1)), 0)
        self.c_calls.clear()

    def call(self, name, *arguments, keywords=0):
        result = self._run(runtime.gate(self._offsets[name]), arguments, keywords)
        return signed(result) >> 1 if result & 1 else self._natives[result]

    def _run(self, code, arguments, keywords):
        cpu = self._cpu
        gate = self._gates.setdefault(code, _GATES + 0x80 * len(self._gates))
        cpu.mem_write(gate, code)
        self._natives, self._buffers, self._free = {_BLOCK_OBJECT: _BLOCK}, {}, _HEAP
        self._write(_ARGUMENTS, *map(self._object, arguments))
        given = [_FUNCTION, len(arguments), keywords, _ARGUMENTS, *range(0xA4, 0xAD)]
        for register, value in zip(_REGISTERS, given, strict=True):
            cpu.reg_write(register, value)
        cpu.reg_write(arm.UC_ARM_REG_SP, _STACK)
        cpu.reg_write(arm.UC_ARM_REG_LR, _END + 1)
        cpu.emu_start(gate + 1, _END, count=_MOST_INSTRUCTIONS)
        assert cpu.reg_read(arm.UC_ARM_REG_PC) == _END
        assert cpu.reg_read(arm.UC_ARM_REG_SP) == _STACK
        assert [cpu.reg_read(register) for register in _PRESERVED] == given[4:12]
        for address, items in self._buffers.values():
            view = memoryview(items).cast("B")
            view[:] = cpu.mem_read(address, len(view))
        return cpu.reg_read(_REGISTERS[0])

    def _write(self, address, *words):
        self._cpu.mem_write(address, struct.pack(f"<{len(words)}I", *(w % 2**32 for w in words)))

    def _allocate(self, content):
        address, self._free = self._free, self._free + (len(content) | 15) + 1
        self._cpu.mem_write(address, content)
        return address

    def _object(self, value):
        """The word by which MicroPython refers to `value`."""
        if isinstance(value, bool):
            self._natives[14 + 16 * value] = int(value)
            return 14 + 16 * value
        if isinstance(value, int) and -(2**30) <= value < 2**30:
            return 2 * value + 1
        native = value
        if not isinstance(value, int):
            whole = memoryview(value).obj  # views of one array overlap
            if id(whole) not in self._buffers:
                self._buffers[id(whole)] = self._allocate(bytes(whole)), whole
            native = self._buffers[id(whole)][0] + offset_in(whole, value)
        kind = {array: _ARRAY_TYPE, bytearray: _BYTEARRAY_TYPE}.get(type(value), _OTHER_TYPE)
        items = 0 if kind == _OTHER_TYPE else native
        address = self._allocate(struct.pack("<4I", kind, 0, 0, items))
        self._natives[address] = native
        return address

    def _on_c_call(self, cpu, address, *_):
        assert cpu.reg_read(arm.UC_ARM_REG_SP) % 8 == 0
        function = self._c[(address - _C_CODE) // 2]
        self.c_calls.append(function.__name__)
        result = function(*(signed(cpu.reg_read(register)) for register in _REGISTERS[:3]))
        for register in _SCRATCH:
            cpu.reg_write(register, 0xBAD0BAD0)
        cpu.reg_write(_REGISTERS[0], result % 2**32)

    def _from_object(self, word, kind, _):
        assert kind == 4
        return self._natives[word]

    def _to_object(self, value, kind, _):
        assert kind == 2
        return self._object(value)

    def _check_arguments(self, given, keywords, signature):
        least, most = signature >> 17, signature >> 1 & 0xFFFF
        raise TypeError(f"takes {least} to {most}, given {given} and {keywords} keywords")
