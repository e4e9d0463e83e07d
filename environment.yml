# The packages are declared in pyproject.toml, and pinned from there in requirements.txt.
name: polgrowth
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
