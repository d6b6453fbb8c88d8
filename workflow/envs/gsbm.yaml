# For --sdm conda. Jobs import gsbm itself from where Snakemake found it, so this has its needs only.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
