"""The machine code of some source files: compiled once, and then loaded by every process."""

from __future__ import annotations

import ctypes
import inspect
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from llvmlite import binding

from gsbm.compiled.cache import Shelf
from gsbm.compiled.jit import kernels_of
from gsbm.compiled.struct import Struct
from gsbm.compiled.workers import compile_files

Progress = Callable[[float], None]  # is told the share that is done

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}
_STRAYED = "gsbm.strayed"


class CompilerProgress:
    """One line that grows, which suits a terminal, a notebook and a log alike."""

    def __init__(self, what: str) -> None:
        self.what, self.tenths = what, -1

    def __call__(self, share: float) -> None:
        if self.tenths < 0:
            words = f"Compiling {self.what}, which happens once:"
            print(words, end="", file=sys.stderr, flush=True)
            self.tenths = 0
        if int(10 * share) > self.tenths:
            self.tenths = int(10 * share)
            end = "\n" if self.tenths == 10 else ""
            print(f" {10 * self.tenths}%", end=end, file=sys.stderr, flush=True)


class Program:
    """The kernels of the `used` modules. They may name those of the `unused`, but never call them.

    Each `Switch` in them stands for the module `switched`.
    """

    def __init__(
        self, shelf: Shelf, used: Sequence[str], unused: Sequence[str] = (), switched: str = ""
    ) -> None:
        self.shelf, self.used, self.unused, self.switched = shelf, used, unused, switched
        self._engine: Any = None
        self._functions: dict[Any, Any] = {}
        self._loading = threading.Lock()

    def load(self, cores: int = 1, progress: Progress | None = None) -> None:
        """Compile whatever is not in the cache. Of many jobs that start cold, one does that."""
        with self._loading:
            if self._engine is None:
                objects = self._objects(cores, progress or (lambda share: None))
                self._engine = link(objects, _stand_ins(self.unused))
                address = self._engine.get_global_value_address(_STRAYED)
                self._strayed = ctypes.c_int32.from_address(address)

    def call(self, kernel: Any, *arguments: Struct | float) -> Any:
        """It releases the GIL. The kernel takes structs and numbers, and returns a number."""
        if kernel not in self._functions:
            self.load()
            prototype, result_type = _prototype(kernel)
            address = self._engine.get_function_address(kernel.symbol)
            self._functions[kernel] = prototype(address), result_type
        function, result_type = self._functions[kernel]
        result, exception = result_type(), ctypes.c_void_p()
        passed = (x._address if isinstance(x, Struct) else x for x in arguments)
        function(ctypes.byref(result), ctypes.byref(exception), *passed)
        if self._strayed.value:
            raise RuntimeError(f"{kernel.symbol} called a kernel that this program leaves out.")
        return result.value

    def _objects(self, cores: int, progress: Progress) -> Iterable[bytes]:
        found = self.shelf.read(self.used)
        if len(found) < len(self.used):
            progress(0)
            with self.shelf.alone():
                found = self.shelf.read(self.used)
                sizes = {x: _size_of(x) for x in self.used if x not in found}
                # The largest go first, so that no core is left with one at the end.
                missing, done = sorted(sizes, key=lambda name: -sizes[name]), 0
                for name, code in compile_files(missing, self.switched, cores):
                    self.shelf.write(name, code)
                    found[name], done = code, done + sizes[name]
                    progress(done / sum(sizes.values()))
            progress(1)
        return found.values()


def modules_with_kernels(package: str, without: tuple[str, ...] = ()) -> list[str]:
    """In a package and those inside it, but for the names that begin as one of `without` does."""
    folder = Path(inspect.getfile(import_module(package))).parent
    paths = sorted(x.relative_to(folder).with_suffix("") for x in folder.rglob("[a-z]*.py"))
    names = (".".join([package, *path.parts]) for path in paths)
    return [x for x in names if not x.startswith(without) and kernels_of(import_module(x))]


def link(objects: Iterable[bytes], source: str = "") -> Any:
    """An engine that holds these object files, and LLVM `source`. The caller must keep it alive."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(source), machine)
    for code in objects:
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _stand_ins(unused: Sequence[str]) -> str:
    """For the kernels that are left out. A call to one is noted, since it is a fault of ours."""
    body = f'{{ store i32 1, ptr @"{_STRAYED}" ret i32 0 }}'
    kernels = (kernel for name in unused for kernel in kernels_of(import_module(name)))
    lines = [f'define i32 @"{kernel.symbol}"() {body}' for kernel in kernels]
    return "\n".join([f'@"{_STRAYED}" = global i32 0', *lines])


def _size_of(name: str) -> int:
    return Path(inspect.getfile(import_module(name))).stat().st_size


def _prototype(kernel: Any) -> tuple[Any, Any]:
    """By Numba's convention: a status is returned, and the result and any exception are written."""
    hints = get_type_hints(kernel.function)
    result = _C_TYPES.get(hints.pop("return"), ctypes.c_void_p)
    given = (_C_TYPES.get(hint, ctypes.c_void_p) for hint in hints.values())
    return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *given), result
