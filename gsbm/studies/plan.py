"""What a config asks for, worked out before any data is read. It loads quickly."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path

from gsbm.chains.estimates import FIND_CHAINS, THOROUGH, seconds_per_chain
from gsbm.errors import GsbmError
from gsbm.studies.study import (
    AUTO,
    MAIN,
    ONE_BLOCK,
    PRIOR_STARTS,
    SINGLETONS,
    Entry,
    Study,
    iterations_of,
    names_no_model,
)

_SAMPLING = {"draws": 2000, "chains": 4, "seed": 1, "thin": 1}
# The most that `find` does, for the estimates. It sets its own length, once it has the network.
_FOUND = {"draws": 200, "warmup": 100, "chains": FIND_CHAINS, "seed": 1, "thin": 2}
_CALIBRATION = {"replicates": 500, "nodes": 12, "thin": 10, "seed": 0}
_QUESTION = ("subjects", "contrast", "adjust", "within")


def plan_studies(config: Entry) -> dict[str, Study]:
    """Those of a single run, in a config that its schema has passed."""
    entries = {str(name): own for name, own in config["studies"].items() if not is_series(own)}
    studies = {name: plan_study(name, entry) for name, entry in entries.items()}
    for name, study in studies.items():
        require_download(name, study, config)
    return studies


def is_series(entry: Entry) -> bool:
    return "vary" in entry or (isinstance(entry["network"], dict) and "each" in entry["network"])


def require_download(name: str, study: Study, config: Entry) -> None:
    if study.download and study.download not in config.get("downloads", {}):
        raise GsbmError(f"The study {name} needs {study.download}. Add it to downloads.")


def require_files(name: str, files: Iterable[str], has_rule: Callable[[str], bool]) -> None:
    """A file need not exist yet if a rule of the user's own makes it."""
    for file in files:
        if not (Path(file).exists() or has_rule(file)):
            raise GsbmError(f"The study {name} needs {file}, which is not there. Check its path.")


def model_entry(model: str | Entry) -> Entry:
    return {"structure" if model == AUTO else "family": model} if isinstance(model, str) else model


def chosen_studies(config: Entry) -> list[str]:
    """Those of `only`, if it is set."""
    only = config.get("only") or []
    names = [name.strip() for name in only.split(",")] if isinstance(only, str) else only
    known = list(map(str, config["studies"]))
    if unknown := [name for name in names if name not in known]:
        raise GsbmError(f"There is no study {unknown[0]}. The studies are {', '.join(known)}.")
    return list(dict.fromkeys(names))


def sharing_groups(studies: dict[str, Study]) -> dict[str, list[str]]:
    """Studies of one network with different models, under the name of the first."""
    groups: dict[str, dict[str, str]] = {}
    for study in (x for x in studies.values() if not (x.chooses_model or x.is_found)):
        model = json.dumps(study.model, sort_keys=True, default=str)
        source = [study.network, model * study.simulates_own_model]
        key = json.dumps(source, sort_keys=True, default=str)
        groups.setdefault(key, {}).setdefault(model, study.name)
    named = [list(group.values()) for group in groups.values()]
    return {names[0]: names for names in named if len(names) > 1}


def cross_validation_minutes(size: tuple[int, int], studies: list[Study], settings: Entry) -> int:
    fits = len(studies) * settings.get("folds", 5) * settings.get("chains", 1)
    seconds = seconds_per_chain(
        *size,
        settings.get("warmup", 200) + settings.get("draws", 200),
        any(x.is_wide for x in studies),
    )
    return 10 + math.ceil(2 * fits * seconds / 60)


def plan_study(name: str, entry: Entry) -> Study:
    network, model = entry["network"], model_entry(entry.get("model", {}))
    given, checks = entry.get("sampling", {}), entry.get("paper_checks", {})
    main = ({"seed": _SAMPLING["seed"]} if given.get("draws") == AUTO else _SAMPLING) | given
    question = {key: entry[key] for key in _QUESTION if key in entry}
    if question and model:
        raise GsbmError(
            f"The study {name} compares subjects, whose groups are found with no settings. Leave "
            "out its model."
        )
    if names_no_model(model):
        _require_no_settings(name, entry)
        main = _FOUND | given | ({"pooled": True} if question else {})
        if given.get("thorough"):
            main["chains"] *= THOROUGH
    elif "thorough" in given:
        raise GsbmError(
            f"The study {name} has thorough, which is for a study that names no model. Leave out "
            "the model, or set chains in its place."
        )
    elif "family" not in model and _simulates_no_model(network):
        raise GsbmError(f"The study {name} simulates its network, so its model needs a family.")
    if checks and AUTO in (main["draws"], model.get("structure")):
        raise GsbmError(f"The paper_checks of {name} need a named model and a number of draws.")
    runs, paper = {MAIN: main}, main | {"moves": checks.get("moves", "paper")}
    if checks.get("prior_starts"):
        runs[PRIOR_STARTS] = paper | {"init": "prior", "chains": checks["prior_starts"]}
    for offset, start in enumerate((ONE_BLOCK, SINGLETONS) if checks.get("extreme_starts") else ()):
        whole = {"draws": iterations_of(main), "warmup": 0, "thin": 1, "chains": 1}
        runs[start] = paper | whole | {"init": start, "seed": main["seed"] + 1 + offset}
    return Study(
        name,
        entry.get("title", name),
        entry.get("about", ""),
        {"file": network} if isinstance(network, str) else network,
        model,
        runs,
        _CALIBRATION | entry.get("calibration", {}),
        entry.get("graphml"),
        entry.get("level"),
        question,
    )


def _simulates_no_model(network: str | Entry) -> bool:
    return isinstance(network, dict) and "model" not in network.get("simulate", {"model": None})


def _require_no_settings(name: str, entry: Entry) -> None:
    stated = [key for key in entry.get("sampling", {}) if key not in ("seed", "thorough")]
    if entry.get("paper_checks"):
        stated.append("paper_checks")
    if _simulates_no_model(entry["network"]):
        stated.append("a network to simulate")
    if stated:
        raise GsbmError(
            f"The study {name} has {stated[0]} but no model. Name a model, or leave that out to "
            "have the groups found with no settings."
        )
