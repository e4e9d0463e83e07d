# Tests and builds the book, and publishes main to GitHub Pages.
# In the repository's settings, set Pages to deploy from GitHub Actions.
name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  POLGROWTH_DATA: ${{ github.workspace }}/classroom-data
  POLGROWTH_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}

jobs:
  # Publishing waits for this job alone.
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: ./.github/actions/set-up
        with:
          python: "3.11"
      - run: ruff check . && ruff format --check . && mypy
      - run: pytest -n logical
      - run: python -m tests.released.rerun
      - run: python -m book._tools.slides
      - run: python -m book._tools.handouts
      - run: jupyter-book build .
      - run: python -m book._tools.pdf
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.12" }
          - { os: macos-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: ./.github/actions/set-up
        with:
          python: ${{ matrix.python }}
      - run: pytest -n logical
      - run: python -m book._tools.slides
      - run: python -m book._tools.handouts
      - run: jupyter-book build .

  # Every page must give the site's numbers under Colab's packages, and under the oldest allowed.
  other-versions:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { versions: colab, python: "3.13" }
          - { versions: oldest, python: "3.11" }
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: ./.github/actions/set-up
        with:
          python: ${{ matrix.python }}
          packages: --constraint tests/versions/${{ matrix.versions }}.txt -e ".[book,test]"
      - run: pytest -n logical book lib

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: linux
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
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: github-pages
          path: site
      - name: Put the site's notebooks and wheel on the branch "notebooks"
        env:
          TOKEN: ${{ github.token }}
        run: |
          tar --extract --file site/artifact.tar --directory site
          bash .github/publish-notebooks.sh site/_sources \
            "https://x-access-token:$TOKEN@github.com/$GITHUB_REPOSITORY"
      - id: deploy
        uses: actions/deploy-pages@v5
