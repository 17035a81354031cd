"""Numba with a disk cache that many processes can share. Importing this loads the compiler.

Numba's own cache keeps an index of numbered files, so two processes that save at once can leave the index
pointing at code for another signature or processor. It also misses a change to a callee in another file, and
fails on a damaged file or when no folder is writable. Here a file is named by all that determines its
contents, appears by one rename and carries a checksum. That needs no index and no lock, and whatever goes
wrong with the disk costs only a compilation.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from dvne.numerics.compiler.files import cache_folders, short_digest, source_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Dispatcher(CPUDispatcher):
    """Compiles once for arguments that differ only in being read-only or constant."""

    def __init__(self, function: Any, source: str, options: dict[str, Any]) -> None:
        options = {"nopython": True, "nogil": True, "error_model": "numpy", **options}
        # No kernel is used as a C callback, and that wrapper takes time to compile.
        super().__init__(function, {}, {"no_cfunc_wrapper": True, **options})
        self._cache = _DiskCache(function, source, options)

    def typeof_pyval(self, value: Any) -> Any:
        return _writable(super().typeof_pyval(value))

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([types.unliteral(argument) for argument in args], kws)


def _writable(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return kind.copy(readonly=False)
    if isinstance(kind, types.Tuple | types.UniTuple | types.NamedTuple | types.NamedUniTuple):
        members = [_writable(member) for member in kind.types]
        return types.BaseTuple.from_types(members, getattr(kind, "instance_class", None))
    return kind


class _DiskCache(NullCache):
    """One kernel's files, named `module.function.<source digest>.<variant digest>.kernel`."""

    def __init__(self, function: Any, source: str, options: dict[str, Any]) -> None:
        self._function = function
        self._options = sorted(
            (name, sorted(value) if isinstance(value, set) else value) for name, value in options.items()
        )
        self._stem = f"{function.__module__}.{function.__name__}"
        self.source = source

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in self._folders():
            with suppress(OSError):
                content = (folder / name).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, payload):
                    # Finished code needs Numba's runtime, but not its slow-loading compiler tables.
                    rtsys.initialize(target_context)
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        name = self._file_name(sig, cres.codegen)
        payload = serialize.dumps(cres._reduce())
        for folder in self._folders():
            with suppress(OSError):
                _write_whole(folder / name, _checksum(name, payload) + payload)
                for path in folder.glob(f"{self._stem}.*.kernel"):
                    if self._source_digest not in path.name:
                        path.unlink(missing_ok=True)
                return

    def _folders(self) -> list[Path]:
        return cache_folders(Path(inspect.getfile(self._function)).parent) if self.source else []

    @cached_property
    def _source_digest(self) -> str:
        return short_digest(list(_ingredients(self._function, self.source, set())))

    def _file_name(self, sig: Any, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(config, name) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        place = self._function.__code__.co_firstlineno
        # The magic tuple names the processor and its instruction sets.
        variant = short_digest(
            (str(sig), codegen.magic_tuple(), versions, settings, self._options, captured, place)
        )
        return f"{self._stem}.{self._source_digest}.{variant}.kernel"


def _ingredients(function: Any, source: str, seen: set[Any]) -> Iterator[Any]:
    """What is frozen into a function's machine code: its source, its constants, and those of its callees."""
    seen.add(function)
    yield source
    names = sorted(_names_in(function.__code__))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    package = function.__module__.partition(".")[0]
    for module in [value for value in values if isinstance(value, ModuleType)]:
        if module.__name__.partition(".")[0] == package:
            values += [vars(module)[name] for name in names if name in vars(module)]
    for value in values:
        if isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, value.tobytes()
        elif isinstance(value, int | float | complex | str | tuple | np.generic):
            yield value
        elif hasattr(value, "source_digest"):  # another kernel
            if value.py_func not in seen:
                yield from _ingredients(value.py_func, value.source_digest, seen)
        elif inspect.isfunction(inner := getattr(value, "__wrapped__", None)):  # an intrinsic
            yield source_digest(inner)
        elif isinstance(value, type):
            yield getattr(value, "_fields", None)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
