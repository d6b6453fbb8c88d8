from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.sampling import collect

    collect(Path(snakemake.input.network).parent, snakemake.params.model, snakemake.params.runs)
