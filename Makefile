# Each target builds the virtual environment it needs. Set PYTHON to choose the interpreter.
PYTHON ?= python3
PLUGINS := $(addprefix ./,$(dir $(wildcard plugins/*/pyproject.toml)))
PROJECTS := pyproject.toml $(wildcard plugins/*/pyproject.toml)

.PHONY: demo test test-cluster bench clean

demo: .venv/installed
	.venv/bin/rms assess beta --replicates 3 --ranks 2 -o results/demo --force

test: .venv-tox/installed
	.venv-tox/bin/tox run

# It needs Open MPI, Slurm and munge. .ci/run has the names of Debian's packages.
test-cluster: .venv-tox/installed
	.venv-tox/bin/tox run -e cluster

bench: .venv/installed
	.venv/bin/pip install --quiet mesa
	.venv/bin/python benchmarks/bench.py $(SECTIONS)

clean:
	rm -rf .venv .venv-tox .tox dist

.venv/installed: $(PROJECTS)
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable '.[mpich]' $(addprefix --editable ,$(PLUGINS))
	touch $@

.venv-tox/installed: $(PROJECTS)
	$(PYTHON) -m venv .venv-tox
	.venv-tox/bin/pip install --quiet 'tox>=4.21'
	rm -rf .tox
	touch $@
