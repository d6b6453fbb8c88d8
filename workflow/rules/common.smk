import json
import re
import sys
from functools import cache
from pathlib import Path

from gsbm.errors import GsbmError
from gsbm.report.layout import FIGURES, TABLES
from gsbm.studies.code import code_of
from gsbm.studies.config import check_config, plain_config
from gsbm.studies.download import local_copy, recorded_problem
from gsbm.studies.plan import (
    chosen_studies,
    cross_validation_minutes,
    plan_studies,
    require_files,
    sharing_groups,
)
from gsbm.studies.series import plan_series


def without_traceback(function, *arguments):
    try:
        return function(*arguments)
    except GsbmError as error:
        raise WorkflowError(str(error)) from None


if not workflow.modifier.skip_configfile:

    configfile: without_traceback(plain_config, "config/config.yaml", ".snakemake/config.yaml")


without_traceback(check_config, config, workflow.source_path("../schemas/config.schema.yaml"))
STUDIES, SERIES = without_traceback(plan_studies, config), without_traceback(plan_series, config)
CHOSEN = without_traceback(chosen_studies, config)
WANTED = {x: STUDIES.get(x) or SERIES[x] for x in CHOSEN or map(str, config["studies"])}
GROUPS = sharing_groups({name: STUDIES[name] for name in WANTED if name in STUDIES})
THREADS = config.get("threads", 4)
OVERVIEW = {"index": "<results>/index.html"}
if config.get("published"):
    OVERVIEW["reproduction"] = "<results>/reproduction.md"

DOWNLOADED = "<resources>/data/{file}"
ATTEMPT = "<results>/.downloads/{file}.json"
NETWORK = "<results>/{study}/network.parquet"
SIZE = "<results>/{study}/.jobs/size.json"
SUMMARY = "<results>/{study}/summary.json"
RESOLVE = workflow.modifier.pathvars.apply


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)) or "$^",
    series="|".join(map(re.escape, SERIES)) or "$^",
    job="[^/]+",
    file="[^/]+",
    batch=r"\d+",


def has_rule(file):
    return any(own.is_producer(file) for own in workflow.rules)


@cache
def with_its_files(name):
    """Where an output exists, Snakemake passes over a missing input further up, so we stop it.

    This is for input functions to call: only by then are the user's own rules known.
    """
    study = STUDIES.get(name) or SERIES[name]
    if workflow.is_main_process:
        try:
            require_files(name, study.required_files, has_rule)
        except GsbmError as error:
            sys.exit(f"Error: {error}")  # any exception would get a traceback here
    return study


REQUIRED = lambda wildcards: [x for name in WANTED for x in with_its_files(name).required_files]


def of_study(field):
    return lambda wildcards: getattr(with_its_files(wildcards.study), field)


def kernel_of(study):
    return "<results>/.compiled" + "-wide" * study.is_wide


def compiled(wildcards):
    return kernel_of(STUDIES[wildcards.study])


def downloaded(wildcards):
    file = STUDIES[wildcards.study].download
    return [DOWNLOADED.format(file=file)] if file else []


def downloads_of(studies):
    return sorted({study.download for study in studies if study.download})


def attempt_of(file):
    return Path(RESOLVE(ATTEMPT.format(file=file)))


def is_at_hand(file):
    places = Path(RESOLVE(DOWNLOADED.format(file=file))), local_copy(
        file, config.get("data_folder")
    )
    return any(place and place.is_file() for place in places)


# Studies that are asked for by name must not be left out, so they get no second path.
NEEDS = {x: downloads_of(SERIES[x].runs.values() if x in SERIES else [STUDIES[x]]) for x in WANTED}
UNCERTAIN = {file for files in NEEDS.values() for file in files if not (CHOSEN or is_at_hand(file))}


@cache
def try_downloads_again():
    """Only a real run can, so a report or a dry run keeps the record of the last attempt.

    Which of these it is shows only once Snakemake starts to work out the jobs.
    """
    if workflow.is_main_process and workflow.execution_settings and not workflow.dryrun:
        for file in UNCERTAIN:
            attempt_of(file).unlink(missing_ok=True)


def attempts(wildcards):
    try_downloads_again()
    return expand(ATTEMPT, file=sorted(UNCERTAIN))


def problems():
    return {x: recorded_problem(attempt_of(x)) for x in sorted(UNCERTAIN) if attempt_of(x).exists()}


def available_studies():
    try_downloads_again()
    for file in UNCERTAIN:
        checkpoints.try_download.get(file=file)
    return [name for name, files in NEEDS.items() if not any(map(problems().get, files))]


def left_out():
    return [
        f"Left out: {', '.join(x for x in NEEDS if file in NEEDS[x])}. {problem}"
        for file, problem in problems().items()
        if problem
    ]


def say_what_is_left_out():
    for message in left_out():
        logger.warning(message)
    for name in (name for name in WANTED if name in SERIES):
        if (path := Path(RESOLVE(SUMMARY.format(study=name)))).exists():
            for message in json.loads(path.read_text()).get("left_out", ()):
                logger.warning(f"Study {name}: {message}")


def counts_of(wildcards):
    """Nodes, pairs and layers. Until the network has been read, Snakemake shows resources as unknown."""
    return json.loads(Path(RESOLVE(SIZE.format(study=wildcards.study))).read_text())


def size_of(wildcards):
    return counts_of(wildcards)[:2]


def memory(wildcards, input, threads, attempt):
    return attempt * STUDIES[wildcards.study].megabytes(size_of(wildcards), threads)


def summary_minutes(wildcards, input, attempt):
    return attempt * STUDIES[wildcards.study].summary_minutes(size_of(wildcards))


def sampling_minutes(wildcards, input, threads, attempt):
    study, has_layers = STUDIES[wildcards.study], counts_of(wildcards)[2:] > [1]
    batch = int(wildcards.batch)
    return attempt * study.sampling_minutes(batch, size_of(wildcards), threads, has_layers)


def roles_minutes(wildcards, input, threads, attempt):
    return attempt * STUDIES[wildcards.study].roles_minutes(size_of(wildcards), threads)


def sampled(wildcards):
    batches = range(len(STUDIES[wildcards.study].batches()))
    return expand(rules.sample.output, study=wildcards.study, batch=batches)


def growing(amount):
    return lambda wildcards, attempt: attempt * amount


def batch_of(wildcards):
    return STUDIES[wildcards.study].batches()[int(wildcards.batch)]


def comparison_minutes(wildcards, input, attempt):
    models, settings = [STUDIES[x] for x in GROUPS[wildcards.study]], config.get(
        "cross_validation", {}
    )
    return attempt * cross_validation_minutes(size_of(wildcards), models, settings)


def replicates_of(wildcards):
    return STUDIES[wildcards.study].replicate_batches()


def published_table(wildcards):
    if not config.get("published"):
        return []
    return config["published"].get("file") or workflow.source_path("../../resources/published.csv")


def comparisons(wildcards):
    names = [name for name in available_studies() if name in GROUPS]
    return expand(rules.compare_models.output, study=names)


def runs_of(wildcards):
    return SERIES[wildcards.series].batches[wildcards.job]


def shared_files(wildcards):
    own = {file for run in runs_of(wildcards) for file in run.required_files}
    return [file for file in SERIES[wildcards.series].required_files if file in own]


def batches_of(wildcards):
    series = with_its_files(wildcards.series)
    return expand(rules.run_batch.output, series=series.name, job=series.batches)
