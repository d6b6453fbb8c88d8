"""Chains side by side in threads."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gsbm.atomic import PathLike
from gsbm.chains.chain import Arrays, ChainRun, Draws
from gsbm.chains.checkpoint import Checkpoint
from gsbm.chains.choices import Choices
from gsbm.chains.resources import available_threads, describe_cost, require_memory
from gsbm.chains.settings import Settings
from gsbm.compiled.program import CompilerProgress
from gsbm.errors import GsbmError, require_count
from gsbm.joining import ladder
from gsbm.model.bound import BoundModel
from gsbm.model.record import record_of
from gsbm.network.network import Network
from gsbm.sampler.programs import program_for
from gsbm.sampler.storage import Plan, make_plan


class Run:
    """The chains of one model on one network. Their draws go to `folder`, or stay in memory."""

    def __init__(
        self,
        network: Network,
        model: BoundModel,
        settings: Settings,
        folder: PathLike | None = None,
        choices: Choices | None = None,
    ) -> None:
        if settings.moves and not model.is_papers:
            raise GsbmError(
                "The paper's moves are defined for the paper's model alone: one background, one "
                "layer, no activity, no covariates, no informed_by and fixed priors. Use the "
                "default moves."
            )
        self.network, self.model, self.settings = network, model, settings
        self.folder, self.choices = folder, choices or Choices()
        self.draws: list[Iterable[Draws]] = [
            [] if folder is None else Checkpoint(Path(folder), index, self.identity())
            for index in range(settings.chains)
        ]
        self.pooled = list(range(settings.chains))  # the chains that go on, and into the fit
        self._states: dict[int, Arrays] = {}  # where chains without checkpoints left off
        self._begun = False
        self._active: set[ChainRun] = set()
        self._stopped = threading.Event()

    def extend(self, draws: int) -> None:
        """Ask for more, which the next `execute` adds."""
        self.settings = replace(self.settings, draws=draws)
        self._stopped.clear()

    def kept_in(self, folder: PathLike) -> Run:
        """The same run, not yet begun, with its checkpoints in this folder."""
        return Run(self.network, self.model, self.settings, folder, self.choices)

    def identity(self) -> dict[str, Any]:
        """What decides a chain's draws. More draws or more chains only add to them."""
        settings = self.settings.record()
        del settings["draws"], settings["chains"]
        return {"network": self.network.checksum, "model": record_of(self.model), **settings}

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
        chains = self.pooled if chains is None else chains
        cores = available_threads() if threads is None else threads
        require_count("threads", cores, 1)
        threads = min(cores, len(chains))
        require_memory(
            self.network, self.model, self.settings, threads, isinstance(self.draws[0], list)
        )
        self.verify()
        if progress is not False and not self._begun:
            if cost := describe_cost(self.network, self.model, self.settings):
                print(cost, file=sys.stderr)
        self._begun = True
        load_kernel(self.model, cores, progress)
        with _progress_bar(chains, self.settings.iterations, progress) as report:
            plan = make_plan(self.network, self.model)
            with ThreadPoolExecutor(threads) as pool:
                futures = [pool.submit(self._run_chain, plan, index, report) for index in chains]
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
            chain.engine.stop()

    def _run_chain(self, plan: Plan, index: int, report: Callable[[int, int], None]) -> None:
        if self._stopped.is_set():
            return
        chain = ChainRun(plan, self.settings, index)
        store = self.draws[index]
        self._active.add(chain)
        if self._stopped.is_set():
            return
        if isinstance(store, list):
            if index in self._states:
                chain.restore(self._states[index])
            steps: Iterator[None] = map(store.append, chain.pieces())
        elif isinstance(store, Checkpoint):
            steps = store.run(chain)
        for _ in steps:
            report(index, chain.iteration or 0)
        may_go_on = isinstance(store, list) and "draws" in self.settings.open_ended
        if may_go_on and chain.iteration is not None:
            self._states[index] = chain.snapshot()
        self._active.discard(chain)


def load_kernel(model: BoundModel, threads: int | None, progress: bool | None) -> None:
    """Before any chain starts, so that the compiler has all the cores."""
    cores = threads or available_threads()
    program_for(model).load(cores, None if progress is False else CompilerProgress("the sampler"))
    ladder.program().load(cores, None if progress is False else CompilerProgress("the search"))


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
