from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.sampling import sample_batch

    folder, params = Path(snakemake.input.network).parent, snakemake.params
    sample_batch(folder, params.model, params.runs, params.batch, snakemake.threads)
