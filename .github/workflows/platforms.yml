# The tests of docs/platforms.md, on real machines.
name: Platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  work:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15, macos-15-intel, ubuntu-24.04-arm]
        python: ["3.11", "3.13"]
        include:
          - {os: windows-2025, python: "3.14"}
          - {os: macos-15, python: "3.14"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      RIGOPT_OUTBOX: ${{ github.workspace }}/outboxes/${{ matrix.os }}-${{ matrix.python }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: The README's first command, in PowerShell
        if: runner.os == 'Windows'
        shell: powershell
        env:
          PY_PYTHON: ${{ matrix.python }}
        run: Invoke-Expression (Select-String -Path README.md -Pattern '^py -m venv').Line
      - name: The README's first command, in sh
        if: runner.os != 'Windows'
        run: grep -m 1 '^python3 -m venv' README.md | sh -e
      - run: python -m pip install -e ".[test]"
      - run: rigopt --version
      - run: python -m pytest -m slow tests/platforms/test_work.py
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}-${{ matrix.python }}
          path: ${{ env.RIGOPT_OUTBOX }}
      - name: The kernels, and all that touches the system
        run: >-
          python -m pytest -n auto -m "not coqc" tests/interval tests/compiler tests/checkpoint
          tests/test_storage.py tests/test_windows.py tests/cli/test_shells.py
          tests/lab/test_limits.py

  exchange:
    needs: work
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15, macos-15-intel, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    env:
      RIGOPT_OUTBOX: ${{ github.workspace }}/outboxes/${{ matrix.os }}-3.13
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions/download-artifact@v5
        with:
          path: outboxes
      - run: python -m pip install . pytest pytest-xdist
      - run: python -m pytest -m slow tests/platforms/test_exchange.py

  lowest:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install packaging && python .ci/requirements.py lowest > lowest.txt
      - run: python -m pip install -c lowest.txt -e ".[test]"
      - run: python -m pytest -n auto

  wheels:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install packaging && python .ci/requirements.py wheels
