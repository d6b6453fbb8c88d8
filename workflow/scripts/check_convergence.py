from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.analysis import check_convergence

    folder = Path(snakemake.input.network).parent
    check_convergence(folder, snakemake.params.model, snakemake.params.runs)
