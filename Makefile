# Each target does its own set-up, in .venv. It needs Python 3.10 or later, a C compiler and make.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: sim test lint install

sim: .venv/ros.installed  ## Sail case 3 through the five nodes; ARGS="..." adds flags
	$(BIN)/marine-psf sim --scenario case3 --speed max $(ARGS)

test: lint  ## Every check
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/all.installed  ## The package with every extra

$(BIN)/python:
	$(PYTHON) -m venv .venv
	touch .venv/COLCON_IGNORE

.venv/ros.installed: setup.py constraints.txt | $(BIN)/python
	$(INSTALL) ".[ros]"
	touch $@

.venv/all.installed: setup.py constraints.txt | $(BIN)/python
	$(INSTALL) ".[ros,train,cluster,dev]"
	touch $@ .venv/ros.installed
