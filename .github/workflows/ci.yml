name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        target: [test, test-slow, test-cluster, test-lowest, docs, dist]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Open MPI and Slurm
        if: matrix.target == 'test-cluster'
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends openmpi-bin slurm-wlm munge libpmix-dev
      - run: make ${{ matrix.target }}
