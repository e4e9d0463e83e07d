# Tests and builds the book on three systems, and publishes main to GitHub Pages.
# In the repository's settings, set Pages to deploy from GitHub Actions.
name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: windows-latest, python: "3.12" }
          - { os: macos-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      POLGROWTH_DATA: ${{ github.workspace }}/classroom-data
      POLGROWTH_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - uses: actions/cache@v6
        with:
          path: classroom-data
          key: data-${{ runner.os }}-${{ hashFiles('lib/polgrowth/datasets/sources.py') }}
          restore-keys: data-${{ runner.os }}-
      - run: python -m pip install -r requirements.txt -r requirements-marking.txt -e .
      # Fetching first turns a missing file into a failure, not into skipped pages.
      - run: python -m polgrowth.datasets classroom-data
      - if: runner.os == 'Linux'
        run: ruff check . && ruff format --check . && mypy
      - run: pytest -n logical
      - if: runner.os == 'Linux'
        run: python -m tests.released.rerun
      - run: python -m book._tools.slides
      - run: python -m book._tools.handouts
      - run: jupyter-book build .
      - if: runner.os == 'Linux'
        run: python -m book._tools.pdf
      - if: runner.os == 'Linux'
        uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: github-pages
      # Colab opens notebooks only from a repository.
      - name: Put the site's notebooks and wheel on the branch "notebooks"
        env:
          TOKEN: ${{ github.token }}
        run: |
          tar --extract --file artifact.tar
          cd _sources
          git init --quiet --initial-branch notebooks
          git add .
          git -c user.name="github-actions[bot]" \
            -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --quiet --message "Publish the notebooks of $GITHUB_SHA"
          git push --force "https://x-access-token:$TOKEN@github.com/$GITHUB_REPOSITORY" notebooks
      - id: deploy
        uses: actions/deploy-pages@v5
