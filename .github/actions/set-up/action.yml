name: Set up
description: Installs Python and the packages, and fetches the book's downloads.
inputs:
  python:
    description: The version of Python.
    required: true
  packages:
    description: The arguments of pip install.
    default: -r requirements.txt -r requirements-marking.txt -e .
runs:
  using: composite
  steps:
    - uses: actions/setup-python@v7
      with:
        python-version: ${{ inputs.python }}
        cache: pip
    - uses: actions/cache@v6
      with:
        path: classroom-data
        key: data-${{ runner.os }}-${{ hashFiles('lib/polgrowth/datasets/sources.py') }}
        restore-keys: data-${{ runner.os }}-
    - run: python -m pip install ${{ inputs.packages }}
      shell: bash
    # Fetching first turns a missing file into a failure, not into skipped pages.
    - run: python -m polgrowth.datasets classroom-data
      shell: bash
