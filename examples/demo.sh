#!/bin/sh
# Set up .venv, then compile, verify and run the Hadamard walk. Arguments go to `qgcl2circ run`.
set -eu
cd "$(dirname "$0")/.."
[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
echo "installing into .venv" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable .
exec .venv/bin/qgcl2circ run examples/hadamard_walk.qgcl --measure p --verify --shots 4000 "$@"
