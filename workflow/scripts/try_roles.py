from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.sampling import try_roles

    folder, params = Path(snakemake.input.network).parent, snakemake.params
    try_roles(folder, params.model, params.runs, snakemake.threads)
