"""Lists of assignments compiled to machine code with LLVM.

A frame is one row of doubles with a slot for every series, lag, coefficient and working value. A kernel
runs its assignments on each row of an array of frames, so one call serves one solve or a thousand
replications. Only slot numbers and numeric constants reach LLVM, never a user's text.
"""

import ctypes
import struct
from collections.abc import Callable, Iterable, Sequence

import llvmlite.binding as llvm

from iranmacro.language.expr import Call, Expr, Num
from iranmacro.language.operators import OPERATORS

Assignment = tuple[Expr, Expr]  # a slot's leaf, and the value to store in it
Kernel = Callable[[int, int], None]  # address of the first frame, number of frames

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
_LIBRARY = {"log": "double", "exp": "double", "sqrt": "double", "pow": "double, double"}
_DECLARATIONS = "".join(f"declare double @{name}({arguments})\n" for name, arguments in _LIBRARY.items())
# Calls through a pointer compile twice as fast as calls by name.
_POINTERS = "".join(f"%{name} = getelementptr i8, ptr @{name}, i64 0\n" for name in _LIBRARY)
# LLVM's time grows faster than the length of a basic block, so long kernels are cut into several.
_LINES_PER_BLOCK = 1500


class Program:
    """Kernels that share one frame layout."""

    def __init__(self) -> None:
        self.slots: dict[Expr, int] = {}
        self._bodies: list[str] = []
        self.kernels: list[Kernel] = []

    def reserve(self, leaves: Iterable[Expr]) -> slice:
        """Adjacent slots for these new leaves."""
        start = len(self.slots)
        for leaf in leaves:
            self.slots[leaf] = len(self.slots)
        return slice(start, len(self.slots))

    def slot(self, leaf: Expr) -> int:
        return self.slots.setdefault(leaf, len(self.slots))

    def add(self, assignments: Sequence[Assignment]) -> int:
        """Add a kernel and return its position in `kernels`, which `compile` fills."""
        self._bodies.append(_Writer(self).body(assignments))
        return len(self._bodies) - 1

    def compile(self) -> None:
        functions = "".join(
            f"define void @k{number}(ptr %frames, i64 %count) nounwind {{\nentry:\n{_POINTERS}br label %lane\nlane:\n"
            "%i = phi i64 [0, %entry], [%next, %end]\n"
            f"%offset = mul i64 %i, {len(self.slots)}\n"
            f"%f = getelementptr double, ptr %frames, i64 %offset\n{body}\nbr label %end\nend:\n"
            "%next = add i64 %i, 1\n%more = icmp slt i64 %next, %count\n"
            "br i1 %more, label %lane, label %done\ndone:\nret void\n}\n"
            for number, body in enumerate(self._bodies)
        )
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # Optimising would take longer than it saves: the time goes to log and exp.
        machine = llvm.Target.from_default_triple().create_target_machine(opt=0, jit=True)
        module = llvm.parse_assembly(_DECLARATIONS + functions)
        self._engine = llvm.create_mcjit_compiler(module, machine)  # owns the machine code
        self._engine.finalize_object()
        self.kernels = [
            _SIGNATURE(self._engine.get_function_address(f"k{n}")) for n in range(len(self._bodies))
        ]
        self._bodies = []


class _Writer:
    """Straight-line code in which a repeated subexpression is computed once."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.lines: list[str] = []
        self.known: dict[object, str] = {}

    def body(self, assignments: Sequence[Assignment]) -> str:
        block_start = 0
        for leaf, expr in assignments:
            if len(self.lines) - block_start > _LINES_PER_BLOCK:
                block_start = len(self.lines)
                self.lines.append(f"br label %b{block_start}\nb{block_start}:")
                self.known.clear()
            value = self.known[leaf] = self.value(expr)
            self.lines.append(f"store double {value}, ptr {self.address(leaf)}")
        return "\n".join(self.lines)

    def address(self, leaf: Expr) -> str:
        name = f"%p{len(self.lines)}"
        self.lines.append(f"{name} = getelementptr double, ptr %f, i64 {self.program.slot(leaf)}")
        return name

    def value(self, expr: Expr) -> str:
        if isinstance(expr, Call):
            arguments = [self.value(arg) for arg in expr.args]
            if expr.op != "+":
                return self.apply(expr.op, *arguments)
            total = arguments[0]
            for term in arguments[1:]:
                total = self.apply("+", total, term)
            return total
        if isinstance(expr, Num):
            return "0x" + struct.pack(">d", expr.value).hex()
        if expr not in self.known:
            address = self.address(expr)
            self.known[expr] = f"%v{len(self.lines)}"
            self.lines.append(f"{self.known[expr]} = load double, ptr {address}")
        return self.known[expr]

    def apply(self, op: str, *arguments: str) -> str:
        key = (op, *arguments)
        if key not in self.known:
            self.known[key] = f"%v{len(self.lines)}"
            self.lines.append(OPERATORS[op].llvm.format(*arguments, r=self.known[key]))
        return self.known[key]
