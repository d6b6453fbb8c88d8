from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.calibration import calibrate_batch

    params, path = snakemake.params, Path(snakemake.output[0])
    calibrate_batch(snakemake.input.network, params.model, params.settings, params.span, path)
