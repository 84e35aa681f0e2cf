"""Turns LLVM's text into machine code. Run as a script, from standard input to standard output.

It runs in a process of its own, because llvmlite has one lock for all threads, and because only a
process can be stopped half way. So it imports nothing of ldcore.
"""

import contextlib
import errno
import math
import sys
import time

import llvmlite.binding as llvm

_MOST_SECONDS, _MOST_BYTES = 7, 700 * 2**20
# A slow machine is allowed this many times the time that it takes to start this script.
_MOST_STARTS = 40
# In characters of LLVM's text. A longer step spills its registers however it is ordered, so a full
# effort makes it no faster, and at least doubles the time to compile it.
_LONG = 550_000


def target_machine(
    name: str, features: str, triple: str = "", effort: int = 3
) -> llvm.TargetMachine:
    """Without a `triple` it is this machine."""
    if triple:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        # With its usual code model, llvmlite on Windows asks every target for an ELF object.
        other = llvm.Target.from_triple(triple)
        return other.create_target_machine(name, features, opt=effort, codemodel="default")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # The default model for a JIT spends an instruction and a register on each constant's address.
    is_elf = sys.platform == "linux" and target.triple.startswith("x86_64")
    model = {"codemodel": "small", "reloc": "pic"} if is_elf else {}
    return target.create_target_machine(name, features, opt=effort, jit=True, **model)


def optimised(text: str, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    module = llvm.parse_assembly(text, llvm.create_context())
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
    passes.getModulePassManager().run(module, passes)
    return module


def _limit_resources() -> None:
    if sys.platform == "win32":
        return
    import resource

    seconds = max(_MOST_SECONDS, math.ceil(_MOST_STARTS * time.process_time()))
    limits = {
        # The soft limit sends SIGXCPU, which tells this end from a kill.
        resource.RLIMIT_CPU: (seconds, seconds + 1),
        resource.RLIMIT_DATA: (_MOST_BYTES, _MOST_BYTES),
        resource.RLIMIT_CORE: (0, 0),
    }
    for kind, soft_and_hard in limits.items():
        with contextlib.suppress(ValueError, OSError):  # the system's own limit is lower
            resource.setrlimit(kind, soft_and_hard)


def _machine_code(text: str, name: str, features: str, triple: str = "") -> bytes:
    """Compiles the text. It sets options for the whole process, so only the script may call it."""
    if len(text) > _LONG and not triple:
        llvm.set_option("ldcore", "-enable-misched=false")
        llvm.set_option("ldcore", "-disable-post-ra")
        return bytes(
            target_machine(name, features, effort=1).emit_object(llvm.parse_assembly(text))
        )
    # LLVM's usual order, from the bottom up, spills more registers in a step.
    llvm.set_option("ldcore", "-misched-prera-direction=topdown")
    machine = target_machine(name, features, triple)
    return bytes(machine.emit_object(optimised(text, machine)))


if __name__ == "__main__":
    _limit_resources()
    try:
        sys.stdout.buffer.write(_machine_code(sys.stdin.read(), *sys.argv[1:]))
    except MemoryError:
        sys.exit(errno.ENOMEM)
