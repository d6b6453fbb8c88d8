from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.calibration import judge_calibration

    judge_calibration(snakemake.input, Path(snakemake.output.verdict).parent)
