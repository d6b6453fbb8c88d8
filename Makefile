PYTHON ?= python3
CORES ?= all
export PATH := $(CURDIR)/.venv/bin:$(PATH)
PYTEST = OPENBLAS_NUM_THREADS=1 pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# Some of every package.
QUICK = -m "not slow" tests/compiled tests/files tests/joining tests/network tests/posterior \
	tests/stored tests/chains/test_height.py tests/checks/test_prediction.py tests/cli/test_find.py \
	tests/fitting/test_find.py tests/model/test_model.py tests/report/test_report.py \
	tests/sampler/test_moves.py tests/workflow/test_config.py tests/workflow/test_plan.py \
	--ignore tests/files/test_any_bytes.py

.PHONY: study test quick lint benchmark reference install pins

study: install
	snakemake --cores $(CORES)

test: install
	$(PYTEST)

quick: install
	$(PYTEST) $(QUICK)

lint: install
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-cache
	snakefmt --check Snakefile workflow
	snakemake --lint

benchmark: install
	python -m benchmarks

reference: install
	python docs/make_reference.py >docs/reference.md

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --constraint requirements.txt --editable ".[workflow,test,lint]"
	.venv/bin/python -m compileall -q gsbm # jobs and tests start hundreds of processes
	touch $@

pins: install
	uv pip compile pyproject.toml --quiet --upgrade --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.txt
	$(PYTHON) tests/machines/dependencies.py >workflow/envs/gsbm.yaml
