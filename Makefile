# Each target makes the virtual environment that it needs, and remakes it if pyproject.toml changes.
PYTHON ?= $(or $(shell command -v python$(shell cat .python-version)),python3)
# These run the commands and the examples, and so compile the kernels.
OLDEST_TESTS ?= tests/test_manual.py tests/decoder/test_guarantee.py tests/decoder/test_erasure_decoding.py

.PHONY: demo test lint oldest docs clean

demo: .venv-demo/ready
	.venv-demo/bin/xzzx-sa register
	.venv-demo/bin/xzzx-sa threshold --distances 5 7 9 --bias 1:10:1 \
		--p 0.08 0.10 0.12 0.14 0.16 0.18 0.20 0.22 0.24 0.26 0.28 \
		--decoders xzzx_sa pymatching --max-shots 8000 --out out/demo

# Tests of one file share their servers, so each file stays in one process.
test: .venv-test/ready
	.venv-test/bin/python -m pytest --numprocesses logical --maxprocesses 4 --dist loadfile

lint: .venv-test/ready
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/lint-imports --no-cache

# Tries the lower bounds of pyproject.toml.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^]/s/ *"\([a-z]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml \
		> .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint .venv-oldest/bounds.txt ".[test]"
	.venv-oldest/bin/python -m pytest $(OLDEST_TESTS)

# Fills the manual's tables and figures from docs/data.
FROM_DATA = --redraw --quiet --data docs/data --figures out/docs
docs: .venv-test/ready
	.venv-test/bin/xzzx-sa reproduce $(FROM_DATA) --page docs/paper.md > /dev/null
	.venv-test/bin/xzzx-sa benchmark all $(FROM_DATA) \
		--page docs/benchmarks.md --page docs/baselines.md > /dev/null
	.venv-test/bin/python docs/scripts/headline.py docs/data README.md
	.venv-test/bin/python docs/scripts/steps.py docs/figures/steps.png
	.venv-test/bin/python docs/scripts/footprints.py docs/data docs/footprints.md

clean:
	rm -rf .venv-demo .venv-test .venv-oldest

.venv-demo/ready: WHAT = .
.venv-test/ready: WHAT = ".[test]" "import-linter~=2.18" "mypy~=2.5.0" "ruff~=0.17.9"
.venv-%/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 14) else \
		"Python 3.14 is needed. Name it: make PYTHON=/path/to/python3.14 ...")'
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable $(WHAT)
	touch $@
