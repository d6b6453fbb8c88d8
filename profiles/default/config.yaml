# Snakemake applies this by itself. After a kill, the same command then carries on.
rerun-incomplete: true
