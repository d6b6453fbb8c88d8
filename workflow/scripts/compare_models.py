from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.analysis import compare_studies

    network, params = Path(snakemake.input.network), snakemake.params
    compare_studies(network, params.models, params.settings, Path(snakemake.output[0]))
