# Each target makes the environment that it needs. PYTHON=/path/to/python chooses the interpreter.
PYTHON ?= $(shell sh tools/find_python.sh 3.11 3.13)
PYTHON := $(PYTHON)
VERSION := $(shell "$(PYTHON)" -c 'import sys; print(*sys.version_info[:2], sep=".")' 2>/dev/null)
VENV := .venv-$(VERSION)
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint zip docs environment python

demo: $(VENV)/ready
	$(BIN)/forest-stand render examples/beech_wood.toml -o out/beech_wood.png

# The tests run side by side, so each needs only one thread for its algebra.
test: $(VENV)/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/ready
	$(BIN)/python -m pip install --quiet ruff==0.17.8 mypy==2.5.0
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

zip: $(VENV)/ready
	$(BIN)/python -m tools.build_extension $(PLATFORMS)

docs: $(VENV)/ready
	$(BIN)/python -m tools.reference

environment: $(VENV)/ready

python:
	@case "$(VERSION)" in 3.11|3.13) ;; *) \
	  echo "Forest Stand needs Python 3.11 or 3.13, the versions that Blender's module is built for." >&2; \
	  echo "Install one, or name it: make PYTHON=/path/to/python3.11" >&2; exit 1;; esac

$(VENV)/ready: pyproject.toml | python
	@"$(PYTHON)" -m venv $(VENV) || { \
	  echo "Python cannot make a virtual environment. On Debian or Ubuntu, install python$(VERSION)-venv." >&2; exit 1; }
	@echo "Installing Blender's Python module and the other dependencies into $(VENV) (about 1 GB)"
	@$(BIN)/python -m pip install --quiet --editable '.[test]' || { \
	  echo "The installation failed. It needs the network, and Linux x64, Windows or macOS." >&2; exit 1; }
	@$(BIN)/python -c 'import bpy' || { \
	  echo "Blender's module needs system libraries that are missing. On Debian or Ubuntu:" >&2; \
	  echo "  apt-get install $$(cat tools/debian-packages.txt)" >&2; exit 1; }
	@touch $@
