import json
import re
from pathlib import Path

from gsbm.errors import GsbmError
from gsbm.report.layout import FIGURES, TABLES
from gsbm.studies.code import code_of
from gsbm.studies.config import check_config, plain_config
from gsbm.studies.download import local_copy, recorded_problem
from gsbm.studies.plan import chosen_studies, cross_validation_minutes, plan_studies, sharing_groups


def without_traceback(function, *arguments):
    try:
        return function(*arguments)
    except GsbmError as error:
        raise WorkflowError(str(error)) from None


if not workflow.modifier.skip_configfile:

    configfile: without_traceback(plain_config, "config/config.yaml", ".snakemake/config.yaml")


without_traceback(check_config, config, workflow.source_path("../schemas/config.schema.yaml"))
STUDIES, CHOSEN = without_traceback(plan_studies, config), without_traceback(chosen_studies, config)
GROUPS = sharing_groups({name: STUDIES[name] for name in CHOSEN or STUDIES})
THREADS = config.get("threads", 4)
OVERVIEW = {"index": "<results>/index.html"}
if config.get("published"):
    OVERVIEW["reproduction"] = "<results>/reproduction.md"

DOWNLOADED = "<resources>/data/{file}"
ATTEMPT = "<results>/.downloads/{file}.json"
NETWORK = "<results>/{study}/network.parquet"
SIZE = "<results>/{study}/.jobs/size.json"
RESOLVE = workflow.modifier.pathvars.apply


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)) or "$^",
    file="[^/]+",
    batch=r"\d+",


def of_study(field):
    return lambda wildcards: getattr(STUDIES[wildcards.study], field)


def kernel_of(study):
    return "<results>/.compiled" + "-wide" * STUDIES[study].is_wide


def compiled(wildcards):
    return kernel_of(wildcards.study)


def downloaded(wildcards):
    file = STUDIES[wildcards.study].download
    return [DOWNLOADED.format(file=file)] if file else []


def attempt_of(file):
    return Path(RESOLVE(ATTEMPT.format(file=file)))


def is_at_hand(file):
    places = Path(RESOLVE(DOWNLOADED.format(file=file))), local_copy(
        file, config.get("data_folder")
    )
    return any(place and place.is_file() for place in places)


# Studies that are asked for by name must not be left out, so they get no second path.
UNCERTAIN = {x.download for x in STUDIES.values() if x.download and not CHOSEN}
UNCERTAIN = {file for file in UNCERTAIN if not is_at_hand(file)}
if workflow.is_main_process:
    for file in UNCERTAIN:
        attempt_of(file).unlink(missing_ok=True)  # so that each run tries again


def problems():
    return {x: recorded_problem(attempt_of(x)) for x in sorted(UNCERTAIN) if attempt_of(x).exists()}


def available_studies():
    for file in UNCERTAIN:
        checkpoints.try_download.get(file=file)
    return [name for name in CHOSEN or STUDIES if not problems().get(STUDIES[name].download)]


def left_out():
    return [
        f"Left out: {', '.join(x.name for x in STUDIES.values() if x.download == file)}. {problem}"
        for file, problem in problems().items()
        if problem
    ]


def say_what_is_left_out():
    for message in left_out():
        logger.warning(message)


def size_of(wildcards):
    """Nodes and pairs. Until the network has been read, Snakemake shows resources as unknown."""
    return json.loads(Path(RESOLVE(SIZE.format(study=wildcards.study))).read_text())


def memory(wildcards, input, threads, attempt):
    return attempt * STUDIES[wildcards.study].megabytes(size_of(wildcards), threads)


def summary_minutes(wildcards, input, attempt):
    return attempt * STUDIES[wildcards.study].summary_minutes(size_of(wildcards))


def sampling_minutes(wildcards, input, threads, attempt):
    study = STUDIES[wildcards.study]
    return attempt * study.sampling_minutes(int(wildcards.batch), size_of(wildcards), threads)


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
