# From the root of the checkout: conda env create --file environment.yml
name: ps-study
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - jinja2>=3.1
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - plotly>=5.24
  - psutil>=5.9
  - pyarrow>=16
  - pydantic>=2.9
  - pygments>=2.15
  - pyyaml>=6
  - scipy>=1.15
  - seaborn>=0.13
  - snakemake>=9.27
  - snakemake-executor-plugin-slurm>=2.8
  # pycutest compiles each problem it loads. CUTEst itself is installed separately.
  - gfortran
  - c-compiler
  - pip
  - pip:
      - pycutest>=1.8
      - --editable .
