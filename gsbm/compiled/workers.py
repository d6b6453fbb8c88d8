"""Compiles source files side by side. LLVM takes one thread at a time, so each needs a process."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from queue import SimpleQueue

from gsbm.errors import GsbmError
from gsbm.memory import available_memory

_MOST_WORKERS = 8  # each spends two seconds on starting, and more would save less than that
_BYTES_PER_WORKER = 400e6
_START = "import sys; from gsbm.compiled.compiler.worker import serve; serve(sys.argv[1])"


def compile_files(names: Sequence[str], switched: str, cores: int) -> Iterator[tuple[str, bytes]]:
    """Yield each module's name and object file, as soon as that is ready."""
    room = int(available_memory() // _BYTES_PER_WORKER) - 1  # this process takes as much as one
    count = max(1, min(cores, len(names), room, _MOST_WORKERS))
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def compile_one(name: str) -> tuple[str, bytes]:
        worker = idle.get()
        try:
            return name, worker.compile(name)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(count) as pool, ExitStack() as stack:
        for _ in range(count):
            worker = _Worker(switched)
            stack.callback(worker.close)
            idle.put(worker)
        for future in as_completed([pool.submit(compile_one, name) for name in names]):
            yield future.result()


class _Worker:
    def __init__(self, switched: str) -> None:
        self.log = tempfile.TemporaryFile()
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, switched],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=os.environ | settings,
        )

    def compile(self, name: str) -> bytes:
        questions, answers = self.process.stdin, self.process.stdout
        assert questions and answers
        try:
            questions.write(f"{name}\n".encode())
            questions.flush()
            return pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self.process.wait()
        self.log.seek(0)
        if status > 0:
            raise RuntimeError(f"{name} does not compile.\n{self.log.read().decode()}")
        raise GsbmError(
            "The compiler was stopped, perhaps for lack of memory. Allow it 1 GB, and run it again."
        )

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process, self.log:
            pass
