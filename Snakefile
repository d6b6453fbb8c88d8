include: "workflow/Snakefile"
include: "workflow/rules/recovery.smk"
