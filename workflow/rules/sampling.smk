rule compile:
    """Once, so that jobs with several threads do not sit waiting for the compiler."""
    output:
        touch("<results>/.compiled"),
    log:
        "<logs>/compile.log",
    params:
        code=code_of("sampling"),
    priority: 100
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/compile.py"


rule sample:
    """Draws go to checkpoints, which are no output, since Snakemake deletes those on failure."""
    input:
        network=NETWORK,
        size=SIZE,
        family=of_study("family_files"),
        compiled=ancient(rules.compile.output),
    output:
        touch("<results>/{study}/.jobs/batch-{batch}.done"),
    log:
        "<logs>/{study}/sample-{batch}.log",
    params:
        model=of_study("model"),
        runs=of_study("runs"),
        batch=batch_of,
        code=code_of("sampling"),
    threads: lambda wildcards: min(THREADS, len(batch_of(wildcards)))
    priority: 50
    resources:
        mem_mb=memory,
        runtime=sampling_minutes,
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/sample.py"


rule collect:
    input:
        network=NETWORK,
        size=SIZE,
        batches=lambda wildcards: expand(
            rules.sample.output,
            study=wildcards.study,
            batch=range(len(STUDIES[wildcards.study].batches())),
        ),
    output:
        "<results>/{study}/posterior.nc",
    log:
        "<logs>/{study}/collect.log",
    params:
        model=of_study("model"),
        runs=of_study("runs"),
    resources:
        mem_mb=memory,
        runtime=summary_minutes,
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/collect.py"
