# Each target builds the virtual environment it needs. Set PYTHON to choose the interpreter.
PYTHON ?= python3
PLUGINS := $(addprefix ./,$(dir $(wildcard plugins/*/pyproject.toml)))
PROJECTS := pyproject.toml $(wildcard plugins/*/pyproject.toml)
TOOLS := .venv-tox/bin
# The quick tests: the engine against plain loops, hooks, bad input, public names, the classic RMSs.
TESTS := $(addprefix tests/,engine/test_equations.py engine/test_hooks.py engine/test_personal.py \
	engine/state/test_population.py numerics network plugins worlds/test_worlds.py \
	readers/test_events.py readers/test_faults.py readers/test_table.py results/test_formatting.py \
	cli/test_bad_input.py cli/test_install_command.py cli/test_new.py commands/reproduce commands/run \
	commands/attack/test_coalition.py commands/tune/test_proposals.py test_layout.py test_release.py) \
	$(addprefix plugins/,attacks beta core eigentrust peertrust sample travos)

.PHONY: demo quick test test-slow test-cluster test-lowest docs dist constraints bench bench-solidago leaderboard \
	leaderboard-scorers clean

demo: .venv/installed
	.venv/bin/rms audit examples/ratings.csv --rms bayesian --target park-prints -o results/demo-audit --force
	.venv/bin/rms assess beta --part protection --replicates 3 --ranks 2 -o results/demo --force

# For the edit loop. TESTS=tests/reporting runs other tests.
quick: .tox/check/installed
	.tox/check/bin/ruff check --quiet .
	.tox/check/bin/ruff format --quiet --check .
	.tox/check/bin/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow" $(TESTS)

test: .venv-tox/installed
	$(TOOLS)/tox run

# The tests with the mark `slow`, which `make test` leaves out.
test-slow: .tox/check/installed
	.tox/check/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow

# It needs Open MPI, Slurm and munge. .ci/run has the names of Debian's packages.
test-cluster: .venv-tox/installed
	$(TOOLS)/tox run -e cluster

test-lowest: .venv-tox/installed
	$(TOOLS)/tox run -e lowest

docs: .venv-tox/installed
	$(TOOLS)/tox run -e docs
	@echo "Open build/docs/index.html"

# Each wheel is built from its source archive, which shows that the archive is whole.
dist: .venv-tox/installed
	rm -f dist/rmsframework*.whl dist/rmsframework*.tar.gz
	for project in . $(PLUGINS); do \
		$(TOOLS)/python -m build --no-isolation --outdir dist $$project > /dev/null || exit; done
	$(TOOLS)/twine check --strict dist/rmsframework*

# It takes the newest versions that fit. Run `make test` before you commit them.
constraints: .venv-tox/installed
	$(TOOLS)/uv pip compile --quiet --upgrade --no-annotate --python-version 3.11 --all-extras \
		--group check --custom-compile-command 'make constraints' -o constraints.txt pyproject.toml

bench: .venv/installed
	.venv/bin/pip install --quiet mesa
	.venv/bin/python benchmarks/bench.py $(SECTIONS)

# solidago pins an older numpy than ours, so it gets an environment of its own.
bench-solidago: .venv/installed
	$(PYTHON) -m venv .venv-solidago
	.venv-solidago/bin/pip install --quiet solidago
	.venv/bin/rms audit examples/ratings.csv --target park-prints -o results/solidago --force \
		--rms 'cmd:.venv-solidago/bin/python benchmarks/with_solidago.py' --effort quick

# It takes hours, and goes on where it was stopped. RMS=beta remakes the rows of one RMS.
leaderboard: .venv/installed
	.venv/bin/python benchmarks/leaderboard.py $(RMS)

# LOGS has the paths of MovieLens' ml-latest-small/ratings.csv and soc-sign-bitcoinotc.csv.
leaderboard-scorers: .venv/installed
	.venv/bin/python benchmarks/scorers.py $(LOGS)

clean:
	rm -rf .venv .venv-actionlint .venv-solidago .venv-tox .tox build dist

.venv/installed: $(PROJECTS)
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --constraint constraints.txt --editable '.[mpich]' \
		$(addprefix --editable ,$(PLUGINS))
	touch $@

.tox/check/installed: .venv-tox/installed
	$(TOOLS)/tox run --override 'testenv:check.commands=python tests/compile_all.py'
	touch $@

.venv-tox/installed: $(PROJECTS) constraints.txt
	$(PYTHON) -m venv .venv-tox
	$(TOOLS)/pip install --quiet --constraint constraints.txt build hatchling 'tox>=4.28' twine uv
	rm -rf .tox
	touch $@
