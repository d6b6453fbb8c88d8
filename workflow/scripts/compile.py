from pathlib import Path

from gsbm.sampler.engine import Engine
from gsbm.studies.job import job

with job(snakemake.log[0]):
    Engine.load()
