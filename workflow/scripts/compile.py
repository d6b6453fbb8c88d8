from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.sampler.engine import Engine

    Engine.load(wide=snakemake.wildcards.kernel == "-wide")
