from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.download import try_to_obtain

    path, folder = Path(snakemake.params.path), snakemake.config.get("data_folder")
    try_to_obtain(path.name, snakemake.params.source, path, folder, Path(snakemake.output[0]))
