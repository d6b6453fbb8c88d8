# For --sdm conda: what gsbm needs. Jobs import gsbm itself from beside Snakemake.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - arviz-stats>=0.8
      - charset-normalizer>=3.3
      - defusedxml>=0.7
      - filelock>=3.13
      - h5netcdf>=1.6
      - h5py>=3.11
      - jinja2>=3.1
      - matplotlib>=3.9
      - networkx>=3.3
      - numba>=0.68,<0.69
      - numpy>=2
      - openpyxl>=3.1
      - pandas>=2.2
      - platformdirs>=4
      - pooch>=1.8
      - psutil>=5.9
      - pyarrow>=17
      - rdata>=1
      - rich>=13
      - scipy>=1.14
      - xarray>=2025.9
      - xlrd>=2
