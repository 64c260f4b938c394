# Each target does its own set-up, in .venv. It needs Python 3.10 or later, a C compiler and make.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

# .venv has a whole ROS of its own, which a sourced one, or another environment's, must not mix with.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE RMW_IMPLEMENTATION
ifdef ROS_DISTRO
unexport ROS_DISTRO PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH
endif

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

# Made last, so that a set-up that failed half way is tried again.
.venv/COLCON_IGNORE:
	$(PYTHON) -m venv .venv
	touch $@

.venv/ros.installed: setup.py constraints.txt | .venv/COLCON_IGNORE
	$(INSTALL) ".[ros]"
	touch $@

.venv/all.installed: setup.py constraints.txt | .venv/COLCON_IGNORE
	$(INSTALL) ".[ros,train,cluster,dev]"
	touch $@ .venv/ros.installed
