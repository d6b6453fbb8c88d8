from pathlib import Path

from gsbm.studies.analysis import check_convergence
from gsbm.studies.job import job

with job(snakemake.log[0]):
    folder = Path(snakemake.input.network).parent
    check_convergence(folder, snakemake.params.model, snakemake.params.runs)
