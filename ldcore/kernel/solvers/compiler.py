"""Compiles the step for a system with numba's LLVM, and keeps the result in memory and on disk.

numba never frees the machine code of a function. Here each system has an engine of its own,
whose memory goes back when the last computation that uses it is done.
"""

import ctypes
import errno
import functools
import hashlib
import signal
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import llvmlite
import llvmlite.binding as llvm
import sympy

from ...errors import InputError
from ...notation.tables import Table
from ...runtime import budget
from ...runtime.arrays import Floats
from ...runtime.child import run_script
from ...runtime.memo import Memo
from ..codegen import disk, optimiser, webassembly
from ..codegen.lanes import Lanes
from ..codegen.tables import storage, symbol
from ..codegen.target import processor
from ..codegen.traced import NATIVE_SINGLES, Routine, trace
from ..program import BrowserProgram, DriftProgram, Program, SingleProgram
from . import browser, drift
from .classical import classical_step, table_width
from .diagnosis import diagnosis
from .recurrence import recurrence
from .step import step

Loaded = TypeVar("Loaded")
MAX_LOADED = 48
_TABLE_BYTES = 4 * 2**20
_TRIES = 2
# How the optimiser's own limits end it. Any other signal comes from outside.
_LIMITS = {
    "SIGXCPU": "in a few seconds",
    "SIGABRT": "in the memory that is allowed",
    "SIGSEGV": "in the memory that is allowed",
    "ENOMEM": "in the memory that is allowed",
}
# What the optimiser's process needs, and how much more for each byte of LLVM's text.
_PROCESS_BYTES, _BYTES_PER_BYTE = 40 * 2**20, 55


class _TooLargeError(InputError):
    pass


class CompiledStep:
    """The step's and the diagnosis's machine code, which lasts as long as this object."""

    def __init__(self, code: bytes, tables: Sequence[Table] = ()) -> None:
        machine = optimiser.target_machine(*processor())
        # With this memory manager the code and its constants lie side by side.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        step_at, diagnosis_at = map(self._engine.get_function_address, ("step", "diagnosis"))
        self.addresses: tuple[int, int] = step_at, diagnosis_at
        self.arrays: list[Floats] = []
        for table in tables:
            if place := self._engine.get_global_value_address(symbol(table)):
                self.arrays.append(array := storage(table))
                ctypes.c_double.from_address(place).value = array.ctypes.data


LOADED = Memo(MAX_LOADED)


def compiled_step(program: Program | DriftProgram) -> CompiledStep:
    """The step for these equations, compiled only if neither memory nor disk has it."""
    tables = program.equations.tables if isinstance(program, Program) else ()
    opened = functools.partial(CompiledStep, tables=tables)
    return _cached(program, lambda: _machine_code(_traced(program), *processor()), opened)


def browser_module(program: BrowserProgram) -> bytes:
    """The WebAssembly for these equations, which is cached as the steps are."""

    def compiled() -> bytes:
        routines = browser.routines(program)
        text = trace(routines, webassembly.TRIPLE)
        code = _machine_code(text, *webassembly.PROCESSOR, webassembly.TRIPLE)
        try:
            return webassembly.with_exports(code, list(routines))
        except webassembly.NeedsLinking:
            raise _TooLargeError("These equations need more than a browser's step has.") from None

    return _cached(program, compiled, bytes)


def _cached(
    program: Program | DriftProgram, make: Callable[[], bytes], opened: Callable[[bytes], Loaded]
) -> Loaded:
    key = _key(program)

    def load() -> Loaded | InputError:
        if (code := disk.read(key)) is None:
            try:
                code = make()
            except _TooLargeError as refusal:
                return refusal  # kept, so that nobody waits for it again
            disk.write(key, code)
        return opened(code)

    loaded = LOADED.once(key, load, _weight)
    if isinstance(loaded, InputError):
        raise InputError(str(loaded))
    return loaded


def _weight(loaded: object) -> int:
    """How many ordinary steps it counts for."""
    arrays = loaded.arrays if isinstance(loaded, CompiledStep) else []
    return min(1 + sum(array.nbytes for array in arrays) // _TABLE_BYTES, MAX_LOADED // 4)


def is_compiled(program: Program | DriftProgram) -> bool:
    key = _key(program)
    return LOADED.get(key) is not None or disk.has(key)


def assembly(program: Program | DriftProgram) -> str:
    """The step's machine code as text, for checking what it is made of."""
    machine = optimiser.target_machine(*processor())
    return str(machine.emit_assembly(optimiser.optimised(_traced(program), machine)))


def _traced(program: Program | DriftProgram) -> str:
    parts: dict[str, Callable[..., Lanes | None]]
    if isinstance(program, DriftProgram):
        parts = {"step": drift.drift, "diagnosis": drift.diagnosis}
    elif isinstance(program, SingleProgram):
        body = functools.partial(classical_step, program)
        return trace({"step": Routine(body, NATIVE_SINGLES, table_width(program.equations))})
    elif program.equations.kind == "flow":
        parts = {"step": step, "diagnosis": diagnosis}
    else:
        parts = {"step": recurrence}
    return trace({name: Routine(functools.partial(part, program)) for name, part in parts.items()})


def _machine_code(text: str, name: str, features: str, triple: str = "") -> bytes:
    with budget.reserving(_PROCESS_BYTES + _BYTES_PER_BYTE * len(text)):
        for _ in range(_TRIES):
            finished = run_script(optimiser.__file__, [name, features, triple], text.encode())
            if finished and finished.code == 0 and finished.output:
                return finished.output
            if finished is None or (finished.code >= 0 and finished.code != errno.ENOMEM):
                # The script cannot run here, as where Python is embedded.
                machine = optimiser.target_machine(name, features, triple)
                return bytes(machine.emit_object(optimiser.optimised(text, machine)))
            cause = "ENOMEM" if finished.code > 0 else signal.Signals(-finished.code).name
            if lacking := _LIMITS.get(cause):
                raise _TooLargeError(
                    f"These equations are too large to compile {lacking}. Leave out some terms, "
                    "or make a function of the variables a variable itself."
                )
    raise InputError("The system stopped the compiler, perhaps for lack of memory. Try again.")


def _source_digest() -> str:
    root = Path(__file__).parents[2]
    sources = [*root.glob("kernel/**/*.py"), *root.glob("notation/*.py")]
    sources += [root / "status.py", root / "slices.py", root / "gridded/extent.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()


# Taken now, because an upgrade may replace the files while this process runs the older code.
SOURCE_DIGEST = _source_digest()


@functools.lru_cache(maxsize=256)
def _key(program: Program | DriftProgram) -> str:
    """A digest of all that shapes the machine code."""
    tools = SOURCE_DIGEST, processor(), llvm.get_process_triple(), llvmlite.__version__
    return hashlib.sha256(repr((program.meaning(), tools, sympy.__version__)).encode()).hexdigest()[
        :32
    ]
