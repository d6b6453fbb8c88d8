from pathlib import Path

from gsbm.studies.sampling import collect
from gsbm.studies.job import job

with job(snakemake.log[0]):
    collect(Path(snakemake.input.network).parent, snakemake.params.model, snakemake.params.runs)
