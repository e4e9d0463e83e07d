PYTHON ?= python3
FOLDER ?= classroom-data
COURSE ?= _build/problem-sets
BIN := .venv/bin
READY := .venv/.ready
MARKING := .venv/.marking
HOOK := .venv/etc/jupyter/nbgrader_config.py
PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: book pdf test check lab refresh calibration handouts slides problem-sets marks data lint bench pins clean

book: $(READY)
	$(BIN)/jupyter-book build .

pdf: book
	$(BIN)/python -m book._tools.pdf

test: $(READY)
	$(BIN)/pytest -n logical

check: lint
	$(BIN)/python -m book._tools.check

lab: $(READY)
	$(BIN)/python -m book._tools.lab

refresh: $(READY)
	$(BIN)/python -m book._tools.refresh

calibration: $(READY)
	$(BIN)/python -m book._tools.calibration

handouts: $(READY)
	$(BIN)/python -m book._tools.handouts

slides: $(READY)
	$(BIN)/python -m book._tools.slides

problem-sets: $(MARKING)
	@$(BIN)/python -m book._tools.problem_sets $(if $(filter yes 1,$(REPLACE)),--replace) -- "$$SEED" "$(COURSE)"

marks: $(MARKING)
	@$(BIN)/python -m book._tools.marks $(if $(filter yes 1,$(AGAIN)),--again) -- "$(COURSE)"

data: $(READY)
	$(BIN)/python -m polgrowth.datasets "$(FOLDER)"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks

pins: $(READY)
	$(PIN) --extra book --extra test pyproject.toml --output-file requirements.txt
	$(PIN) --all-extras --constraint requirements.txt pyproject.toml \
		| grep -vxFf requirements.txt > requirements-marking.txt
	$(PIN) --no-deps --resolution lowest-direct pyproject.toml > tests/versions/oldest.txt

clean:
	@test ! -d _build/problem-sets || echo "_build/problem-sets is a course folder, and is kept."
	test ! -d _build || find _build/ -mindepth 1 -maxdepth 1 ! -name problem-sets -exec rm -rf {} +
	@rmdir _build 2>/dev/null || true

$(READY): requirements.txt pyproject.toml | $(HOOK)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

$(MARKING): requirements-marking.txt $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --requirement $<
	touch $@

# With this, nbgrader's own commands mark a course folder from an earlier release correctly.
$(HOOK):
	mkdir -p $(@D)
	cp book/_tools/kit/marking/nbgrader_config.py $@
