from gsbm.studies.job import claim_folder


include: "workflow/Snakefile"


# After a kill, the same command carries on without --unlock.
CLAIM = workflow.is_main_process and claim_folder(Path(".snakemake"))


# An included workflow cannot name the default target.
rule default:
    input:
        rules.all.input,
    localrule: True
