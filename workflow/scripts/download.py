from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.download import obtain

    path = Path(snakemake.output[0])
    obtain(path.name, snakemake.params.source, path, snakemake.config.get("data_folder"))
