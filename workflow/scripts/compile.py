from gsbm.studies.job import job

with job(snakemake.log[0]):
    from gsbm.joining import ladder
    from gsbm.sampler.programs import whole_program

    whole_program(wide=snakemake.wildcards.kernel == "-wide").load(snakemake.threads)
    ladder.program().load(snakemake.threads)
