"""Which of gsbm's source each stage depends on, so that an edit reruns what it affects."""

from __future__ import annotations

from functools import cache

from gsbm.provenance import source_hash

_SAMPLER = ("network", "compiled", "model", "joining", "sampler", "chains", "studies/sampling.py")
_POSTERIOR = (
    *_SAMPLER,
    "findings.py",
    "words",
    "posterior",
    "checks",
    "fitting",
    "studies/analysis.py",
)
_PARTS = {
    "reading": ("network", "files", "studies/ingest.py"),
    "simulation": ("network", "files/stored.py", "compiled", "model", "studies/ingest.py"),
    "sampling": _SAMPLER,
    "analysis": _POSTERIOR,
    "presentation": (*_POSTERIOR, "figures", "report", "studies"),
}


@cache
def code_of(stage: str) -> str:
    return source_hash(*_PARTS[stage])
