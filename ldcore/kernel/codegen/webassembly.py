"""Makes a module that a browser can call out of LLVM's object file, with no linker.

The object lacks only an export section. The format is at webassembly.github.io/spec/core/binary.
"""

from collections.abc import Iterator, Sequence

import llvmlite.binding as llvm

from .target import Processor

TRIPLE = "wasm32-unknown-unknown"
# What every browser with SIMD has.
PROCESSOR = Processor("mvp", "+simd128,+bulk-memory,+bulk-memory-opt")
_HEADER_BYTES = 8
_CUSTOM, _IMPORT, _EXPORT, _DATA = 0, 2, 7, 11


class NeedsLinking(Exception):
    """The code calls a library, or keeps data or a stack in memory."""


def has_target() -> bool:
    """Whether this build of llvmlite can write WebAssembly."""
    llvm.initialize_all_targets()
    try:
        llvm.Target.from_triple(TRIPLE)
    except RuntimeError:
        return False
    return True


def with_exports(code: bytes, names: Sequence[str]) -> bytes:
    """`names` are those of all the functions, in order. The module imports only its memory."""
    sections = {kind: content for kind, content in _sections(code) if kind != _CUSTOM}
    if _DATA in sections or _number_at(sections[_IMPORT], 0)[0] != 1:
        raise NeedsLinking
    function = b"\0"
    entries = (_sized(name.encode()) + function + _leb128(k) for k, name in enumerate(names))
    sections[_EXPORT] = _leb128(len(names)) + b"".join(entries)
    ordered = (bytes([kind]) + _sized(sections[kind]) for kind in sorted(sections))
    return code[:_HEADER_BYTES] + b"".join(ordered)


def _sections(code: bytes) -> Iterator[tuple[int, bytes]]:
    place = _HEADER_BYTES
    while place < len(code):
        size, start = _number_at(code, place + 1)
        yield code[place], code[start : start + size]
        place = start + size


def _number_at(code: bytes, place: int) -> tuple[int, int]:
    """An unsigned number of seven bits a byte, and the place after it."""
    number = shift = 0
    while True:
        number |= (code[place] & 0x7F) << shift
        place, shift = place + 1, shift + 7
        if code[place - 1] < 0x80:
            return number, place


def _leb128(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _leb128(number >> 7)


def _sized(content: bytes) -> bytes:
    return _leb128(len(content)) + content
