# conda env create -f environment.yml && conda activate partwise
# The dependencies come from pyproject.toml, so there is one list.
name: partwise
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --editable .
