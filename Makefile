# Needs only make and Python 3.11 or 3.12. Every target sets up .venv by itself.
PYTHON ?= $(shell command -v python3 || command -v python)
BIN := .venv/bin
READY := .venv/.installed .venv/.compiled

.PHONY: book lab notebooks test test-browser test-install lint refresh bench clean

book: $(READY)  ## Execute the chapters and build the site
	$(BIN)/jupyter-book build book --config _config.yml --path-output . -W --keep-going
	@echo "Open $(CURDIR)/_build/html/index.html in a browser."

lab: $(READY)  ## Open the chapters in JupyterLab
	$(BIN)/jupyter lab book

notebooks: $(READY)  ## Write the chapters without and with their solutions, in notebooks/ or FOLDER=...
	$(BIN)/python book/_tools/handouts.py $(if $(FOLDER),"$(FOLDER)")

test: $(READY)  ## Run the tests, and check every chapter against its stored output
	$(BIN)/pytest tests book --nbval --nbval-current-env -n 2 --dist loadscope

test-browser: book  ## Drive the built site and JupyterLab in Chromium
	$(BIN)/pytest tests/browser -m browser -n 2

test-install: $(READY)  ## Install the package outside the checkout and run the README's example
	$(BIN)/pytest tests/test_install.py -m install

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(READY)  ## Store fresh text output in the chapters, or in CHAPTERS="book/a.ipynb ..."
	$(BIN)/python book/_tools/refresh.py $(CHAPTERS)

bench: $(READY)  ## Time the package beside its peers, or only in ONLY="likelihood ..."
	$(BIN)/python tests/benchmarks $(ONLY)

clean:
	rm -rf _build build dist

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 12) else \
	"The pinned versions need Python 3.11 or 3.12. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[book,test]"
	$(BIN)/python -c "import matplotlib.pyplot"  # builds the font cache before a chapter reports it
	touch $@

# Numba does not notice when a compiled function's helper changes in another file.
.venv/.compiled: .venv/.installed $(shell grep -rl --include='*.py' njit dsgelab)
	find dsgelab -name '*.nb[ic]' -delete
	touch $@
