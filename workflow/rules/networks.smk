rule download:
    output:
        DOWNLOADED,
    log:
        "<logs>/download/{file}.log",
    params:
        source=lambda wildcards: config["downloads"][wildcards.file],
    localrule: True
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/download.py"


checkpoint try_download:
    output:
        ATTEMPT,
    log:
        "<logs>/download/{file}.attempt.log",
    params:
        source=lambda wildcards: config["downloads"][wildcards.file],
        path=lambda wildcards: RESOLVE(DOWNLOADED.format(file=wildcards.file)),
    localrule: True
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/try_download.py"


rule network:
    input:
        files=of_study("data_files"),
        family=branch(simulates_own_model, of_study("family_files"), []),
        download=downloaded,
    output:
        network=NETWORK,
        size=SIZE,
    log:
        "<logs>/{study}/network.log",
    params:
        network=of_study("network"),
        model=branch(simulates_own_model, of_study("model"), {}),
        code=lambda w: code_of("simulation" if "simulate" in STUDIES[w.study].network else "reading"),
    resources:
        mem_mb=lambda wildcards, input, attempt: attempt * int(1000 + 40 * input.size_mb),
        runtime=lambda wildcards, input, attempt: attempt * int(10 + input.size_mb / 50),
    conda:
        "../envs/gsbm.yaml"
    script:
        "../scripts/network.py"
