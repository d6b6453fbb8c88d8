# After a kill, the same command carries on, without --unlock or --rerun-incomplete.
# A project that uses the workflow as a module keeps Snakemake's own behaviour.
from gsbm.studies.job import claim_folder

if workflow.is_main_process and workflow.dag_settings:
    workflow.dag_settings.force_incomplete = True
    CLAIM = claim_folder(Path(".snakemake"))
