from pathlib import Path

from gsbm.studies.calibration import judge_calibration
from gsbm.studies.job import job

with job(snakemake.log[0]):
    judge_calibration(snakemake.input, Path(snakemake.output.verdict).parent)
