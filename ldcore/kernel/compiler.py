"""Compiles the step for a system with numba's LLVM, and keeps the result in memory and on disk.

numba never frees the machine code of a function. Here each system has an engine of its own,
whose memory goes back when the last computation that uses it is done.
"""

import contextlib
import functools
import hashlib
import threading
from collections import OrderedDict
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import sympy
from llvmlite import ir

from ..notation import functions
from ..notation.reader import Equations
from . import disk
from .integrands import INTEGRANDS
from .lanes import DOUBLE, WIDTH, Rows, anywhere
from .step import step
from .target import processor, target_machine

MAX_LOADED = 48


class CompiledStep:
    """Machine code at `address`, which stays valid for as long as this object lives."""

    def __init__(self, code: bytes) -> None:
        empty = llvm.parse_assembly("")
        self._engine = llvm.create_mcjit_compiler(empty, target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("step")


_loaded: OrderedDict[str, CompiledStep] = OrderedDict()
_loaded_lock, _compiling = threading.Lock(), threading.Lock()


def compiled_step(equations: Equations, integrand: str) -> CompiledStep:
    """The step for these equations, compiled only if neither memory nor disk has it."""
    key = _key(equations, integrand)
    with _loaded_lock:
        if key in _loaded:
            _loaded.move_to_end(key)
            return _loaded[key]
    with _compiling:
        if (compiled := _loaded.get(key)) is None:
            if (code := disk.read(key)) is None:
                code = target_machine().emit_object(_optimised(equations, integrand))
                disk.write(key, code)
            compiled = CompiledStep(code)
        with _loaded_lock:
            _loaded[key] = compiled
            while len(_loaded) > MAX_LOADED:
                _loaded.popitem(last=False)
    return compiled


def is_compiled(equations: Equations, integrand: str) -> bool:
    key = _key(equations, integrand)
    return key in _loaded or disk.has(key)


def assembly(equations: Equations, integrand: str = "p-norm") -> str:
    """The step's machine code as text, for checking what it is made of."""
    return str(target_machine().emit_assembly(_optimised(equations, integrand)))


def _optimised(equations: Equations, integrand: str) -> llvm.ModuleRef:
    rows = ir.VectorType(DOUBLE, WIDTH).as_pointer()
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    function = ir.Function(module, ir.FunctionType(ir.IntType(32), [rows, rows]), "step")
    function.attributes.add("nounwind")
    for argument in function.args:
        argument.add_attribute("noalias")
    builder = ir.IRBuilder(function.append_basic_block())
    lanes, settings = (Rows(builder, argument) for argument in function.args)
    ended = step(equations, INTEGRANDS[integrand], lanes, settings)
    builder.ret(builder.zext(anywhere(ended), ir.IntType(32)))

    parsed = llvm.parse_assembly(str(module), llvm.create_context())
    passes = llvm.create_pass_builder(target_machine(), llvm.create_pipeline_tuning_options(2))
    manager = passes.getModulePassManager()
    manager.run(parsed, passes)
    # llvmlite's own close() misses this, and leaks over a megabyte for each system.
    with contextlib.suppress(AttributeError):
        llvm.ffi.lib.LLVMPY_DisposeNewModulePassManger(manager)
        manager.detach()
    return parsed


@functools.cache
def _toolchain() -> str:
    """Everything but the equations that shapes the machine code."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(functions.__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    triple = llvm.get_process_triple()
    return repr((digest, processor(), triple, llvmlite.__version__, sympy.__version__))


@functools.lru_cache(maxsize=256)
def _key(equations: Equations, integrand: str) -> str:
    names = equations.variables, [parameter.name for parameter in equations.parameters]
    meaning = (names, sympy.srepr(equations.rates), integrand, _toolchain())
    return hashlib.sha256(repr(meaning).encode()).hexdigest()[:32]
