"""A routine written as a SIMD loop in LLVM IR, and compiled by llvmlite without Numba.

An edit's steps depend on its arguments, so they cannot be compiled beforehand. They have no
branches, and LLVM alone makes code of them many times sooner than Numba does.
"""

from collections.abc import Sequence
from functools import cache

from llvmlite import binding as llvm

from bouncelight.arrays import CACHE_LINE
from bouncelight.devices.cpu.loop import Layout, Loop, loop_at
from bouncelight.devices.routine import Routine

_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_COMPARISONS = {"min": "olt", "max": "ogt"}
# In pixels. The processor does not foresee a walk through a picture by tiles, or a write at all.
_FETCHED_AHEAD = 256


def compile_loop(routine: Routine, layouts: tuple[Layout, ...], lanes: int) -> Loop:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), _host_features(), jit=True
    )
    module = llvm.parse_assembly(_loop_ir(routine, layouts, lanes))
    engine = llvm.create_mcjit_compiler(module, machine)
    return loop_at(engine.get_function_address("loop"), engine)


def _host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


def _loop_ir(routine: Routine, layouts: Sequence[Layout], lanes: int) -> str:
    writer, values = _Writer(layouts, lanes), list[str]()
    for op, *numbers in routine.steps:
        if op == "constant":
            values.append(writer.constant(*numbers))
        elif op == "image":
            values.append(writer.load(*numbers))
        else:
            values.append(writer.apply(op, *(values[n] for n in numbers)))
    for array, channels in enumerate(routine.results, len(layouts) - len(routine.results)):
        writer.store(array, [values[n] for n in channels])
    for_row, for_pixels = "\n".join(writer.for_row), "\n".join(writer.for_pixels)
    # A row's last iteration overlaps the one before, so as to end with the row.
    return f"""
        declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
        define void @loop(i64 %top, i64 %left, i64 %height, i64 %width, i64 %address) nounwind {{
        entry:
            %table = inttoptr i64 %address to ptr
            %constants = load ptr, ptr %table
            %last = sub i64 %width, {lanes}
            br label %rows
        rows:
            %row = phi i64 [0, %entry], [%next_row, %row_done]
            %y = add i64 %top, %row
            {for_row}
            br label %pixels
        pixels:
            %column = phi i64 [0, %rows], [%next_column, %pixels]
            %is_inside = icmp slt i64 %column, %last
            %x = select i1 %is_inside, i64 %column, i64 %last
            {for_pixels}
            %next_column = add i64 %column, {lanes}
            br i1 %is_inside, label %pixels, label %row_done
        row_done:
            %next_row = add i64 %row, 1
            %has_more = icmp slt i64 %next_row, %height
            br i1 %has_more, label %rows, label %done
        done:
            ret void
        }}"""


class _Writer:
    def __init__(self, layouts: Sequence[Layout], lanes: int) -> None:
        self._layouts, self._lanes = layouts, lanes
        self._vector, self._pair, self._triple = (f"<{n * lanes} x float>" for n in (1, 2, 3))
        self.for_row: list[str] = []
        self.for_pixels: list[str] = []
        self._address = cache(self._find_address)

    def constant(self, index: int) -> str:
        address = self._emit(f"getelementptr float, ptr %constants, i64 {index}")
        value = self._emit(f"load float, ptr {address}")
        first = self._emit(f"insertelement {self._vector} poison, float {value}, i32 0")
        return self._shuffle(self._vector, first, "poison", [0] * self._lanes)

    def load(self, array: int, channel: int) -> str:
        if not self._layouts[array].is_interleaved:
            return self._emit(f"load {self._vector}, ptr {self._address(array, channel)}, align 4")
        pixels = self._emit(f"load {self._triple}, ptr {self._address(array, 0)}, align 4")
        return self._shuffle(self._triple, pixels, "poison", range(channel, 3 * self._lanes, 3))

    def apply(self, op: str, *operands: str) -> str:
        vector = self._vector
        if op in _ARITHMETIC:
            return self._emit(f"{_ARITHMETIC[op]} {vector} {operands[0]}, {operands[1]}")
        if op == "if_finite":
            nothing = self.apply("-", operands[0], operands[0])  # NaN unless it is finite
            test = self._emit(f"fcmp ord {vector} {nothing}, {nothing}")
        else:
            test = self._emit(f"fcmp {_COMPARISONS[op]} {vector} {operands[0]}, {operands[1]}")
        choices = f"{vector} {operands[-2]}, {vector} {operands[-1]}"
        return self._emit(f"select <{self._lanes} x i1> {test}, {choices}")

    def store(self, array: int, channels: Sequence[str]) -> None:
        kind, lanes = self._vector, self._lanes
        if self._layouts[array].is_interleaved:
            red_green = self._shuffle(kind, channels[0], channels[1], range(2 * lanes))
            blue = self._shuffle(kind, channels[2], "poison", range(2 * lanes))
            order = [c * lanes + pixel for pixel in range(lanes) for c in range(3)]
            kind, channels = self._triple, [self._shuffle(self._pair, red_green, blue, order)]
        for channel, value in enumerate(channels):
            address = self._address(array, channel)
            self.for_pixels.append(f"store {kind} {value}, ptr {address}, align 4")

    def _find_address(self, array: int, channel: int) -> str:
        def once_a_row(instruction: str) -> str:
            return self._emit(instruction, self.for_row)

        is_interleaved, is_tile = self._layouts[array]
        entries = (
            once_a_row(f"getelementptr i64, ptr %table, i64 {3 * array + n}") for n in (1, 2, 3)
        )
        start, *strides = (once_a_row(f"load i64, ptr {entry}") for entry in entries)
        pixel_bytes = 12 if is_interleaved else 4
        position = (channel, "%row", 0) if is_tile else (channel, "%y", "%left")
        for stride, count in zip([*strides, pixel_bytes], position, strict=True):
            start = once_a_row(f"add i64 {start}, {once_a_row(f'mul i64 {stride}, {count}')}")
        row = once_a_row(f"inttoptr i64 {start} to ptr")
        address = self._emit(f"getelementptr [{pixel_bytes} x i8], ptr {row}, i64 %x")
        if not is_tile:
            for line in range(0, pixel_bytes * self._lanes, CACHE_LINE):
                ahead = self._emit(
                    f"getelementptr i8, ptr {address}, i64 {pixel_bytes * _FETCHED_AHEAD + line}"
                )
                self.for_pixels.append(
                    f"call void @llvm.prefetch.p0(ptr {ahead}, i32 0, i32 2, i32 1)"
                )
        return address

    def _shuffle(self, kind: str, first: str, second: str, order: Sequence[int]) -> str:
        mask = f"<{len(order)} x i32> <{', '.join(f'i32 {n}' for n in order)}>"
        return self._emit(f"shufflevector {kind} {first}, {kind} {second}, {mask}")

    def _emit(self, instruction: str, lines: list[str] | None = None) -> str:
        name = f"%v{len(self.for_row) + len(self.for_pixels)}"
        (self.for_pixels if lines is None else lines).append(f"{name} = {instruction}")
        return name
