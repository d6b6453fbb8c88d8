from pathlib import Path

from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.studies.overview import write_overview

    results, params = Path(snakemake.output.index).parent, snakemake.params
    names = [Path(summary).parent.name for summary in snakemake.input.studies]
    published = params.published and params.published | {"file": snakemake.input.published}
    write_overview(results, names, snakemake.input.comparisons, published, params.left_out)
