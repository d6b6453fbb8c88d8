include: "workflow/Snakefile"
include: "workflow/rules/recovery.smk"


# An included workflow cannot name the default target.
rule default:
    input:
        rules.all.input,
    localrule: True
