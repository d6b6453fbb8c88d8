"""Chains side by side in threads."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gsbm.atomic import PathLike
from gsbm.chains.chain import ChainRun, Draws
from gsbm.chains.checkpoint import Checkpoint
from gsbm.chains.resources import available_threads, require_memory
from gsbm.chains.settings import Settings
from gsbm.errors import require_count
from gsbm.model.model import BoundModel
from gsbm.network import Network
from gsbm.sampler.engine import Engine
from gsbm.sampler.graph import build_graph
from gsbm.sampler.target import build_target


class Run:
    """The chains of one model on one network. Their draws go to `folder`, or stay in memory."""

    def __init__(
        self,
        network: Network,
        model: BoundModel,
        settings: Settings,
        folder: PathLike | None = None,
    ) -> None:
        self.network, self.model, self.settings = network, model, settings
        self.draws: Sequence[Iterable[Draws]] = [[] for _ in range(settings.chains)]
        if folder is not None:
            self.draws = [
                Checkpoint(Path(folder), index, self.identity()) for index in range(settings.chains)
            ]
        self._active: set[ChainRun] = set()
        self._stopped = threading.Event()

    def identity(self) -> dict[str, Any]:
        """What decides a chain's draws. More draws or more chains only add to them."""
        settings = self.settings.record()
        del settings["draws"], settings["chains"]
        return {"network": self.network.checksum, "model": self.model.record(), **settings}

    def verify(self) -> None:
        """Refuse checkpoints of another run."""
        for store in self.draws:
            if isinstance(store, Checkpoint):
                store.verify()

    def execute(
        self,
        threads: int | None = None,
        progress: bool | None = False,
        chains: Sequence[int] | None = None,
    ) -> None:
        chains = range(self.settings.chains) if chains is None else chains
        threads = available_threads() if threads is None else threads
        require_count("threads", threads, 1)
        threads = min(threads, len(chains))
        require_memory(self.network, self.settings, threads, isinstance(self.draws[0], list))
        self.verify()
        with _progress_bar(chains, self.settings.iterations, progress) as report:
            parts = build_graph(self.network), build_target(self.model, self.network.n_nodes)
            Engine.load()  # here, where Ctrl-C can reach the compiler
            with ThreadPoolExecutor(threads) as pool:
                futures = [pool.submit(self._run_chain, parts, index, report) for index in chains]
                try:
                    wait(futures, return_when=FIRST_EXCEPTION)
                finally:
                    self.stop()
        for future in futures:
            future.result()

    def stop(self) -> None:
        """Ask the chains to save their state and return."""
        self._stopped.set()
        for chain in list(self._active):
            chain.engine.chain.stopped = True

    def _run_chain(self, parts: Any, index: int, report: Callable[[int, int], None]) -> None:
        if self._stopped.is_set():
            return
        chain = ChainRun(parts[0], parts[1], self.model, self.settings, index)
        store = self.draws[index]
        self._active.add(chain)
        if self._stopped.is_set():
            return
        if isinstance(store, list):
            steps: Iterator[None] = map(store.append, chain.pieces())
        elif isinstance(store, Checkpoint):
            steps = store.run(chain)
        for _ in steps:
            report(index, chain.iteration or 0)
        self._active.discard(chain)


@contextmanager
def _progress_bar(
    chains: Sequence[int], iterations: int, shown: bool | None
) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes a chain and its iteration. By default, show it on a terminal."""
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda index, iteration: None
        return
    from rich.console import Console
    from rich.progress import Progress

    done = dict.fromkeys(chains, 0)
    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=iterations * len(chains))

        def report(index: int, iteration: int) -> None:
            done[index] = min(iteration, iterations)
            finished = sum(count == iterations for count in done.values())
            text = f"Sampling, {finished} of {len(done)} chains done"
            bar.update(task, completed=sum(done.values()), description=text)

        yield report
