include: "workflow/Snakefile"


from gsbm.studies.job import claim_folder

# After a kill, the same command carries on without --unlock.
if workflow.is_main_process:
    claim_folder(Path(".snakemake"))


# An included workflow cannot name the default target.
rule default:
    input:
        rules.all.input,
    localrule: True
