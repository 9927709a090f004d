"""Keep compiled kernels on disk, in a way that can never break a run.

Numba's own cache numbers its files in a shared index. Two processes that compile different types
at once can take the same number, and a damaged file or a full disk raises an error. Here each
signature has one self-checking file and there is no index, so the worst case is compiling again.
"""

import hashlib
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_KERNELS = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) [^(\n]*(?:\([^)]*\))?", re.MULTILINE)
_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder is writable. Uses Numba's internals, hence its cap."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        stem = Path(self.cache_path, f"{source.stem}.{function.__name__}")
        self._cache_file = _Files(stem, sources_digest(source))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's method first imports the whole compiler, which takes 0.25 s.
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            self._save_overload(sig, data)


class _Files:
    """One function's files. Each is a checksum, of the sources and the code, and then the code."""

    def __init__(self, stem: Path, sources: bytes) -> None:
        self._stem = stem
        self._sources = sources

    def load(self, key: tuple[Any, ...]) -> Any:
        content = self._path(key).read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        code = serialize.dumps(compiled)
        unfinished = self._stem.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            unfinished.write_bytes(self._checksum(key, code) + code)
            unfinished.replace(self._path(key))
        finally:
            unfinished.unlink(missing_ok=True)

    def _path(self, key: tuple[Any, ...]) -> Path:
        """The sources are not in the name, so that new code replaces the old."""
        signature, processor, _bytecode = key
        variant = hashlib.sha256(repr((signature, processor, _TOOLS)).encode()).hexdigest()
        return Path(f"{self._stem}-{variant[:16]}.nbc")

    def _checksum(self, key: tuple[Any, ...], code: bytes) -> bytes:
        return hashlib.sha256(self._sources + repr((key, _TOOLS)).encode() + code).digest()


@cache
def sources_digest(source: Path) -> bytes:
    """A digest of a file and of all the kernel files that it imports, directly or not.

    Numba notices a change to a kernel's own file, but not to the files of what it calls.
    """
    found, waiting = {source}, [source]
    while waiting:
        imported = _read(waiting.pop())[1] - found
        found |= imported
        waiting += imported
    return hashlib.sha256(b"".join(sorted(_read(path)[0] for path in found))).digest()


@cache
def _read(source: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the kernel files whose name is any word of its import statements."""
    text = source.read_bytes()
    words = set(re.findall(r"\w+", b" ".join(_IMPORT.findall(text)).decode()))
    imported = frozenset(path for name, path in _modules() if name in words)
    return hashlib.sha256(text).digest(), imported


@cache
def _modules() -> list[tuple[str, Path]]:
    paths = _KERNELS.rglob("*.py")
    return [(path.parent.name if path.stem == "__init__" else path.stem, path) for path in paths]
