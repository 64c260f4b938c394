# Each target does its own set-up, in .venv. It needs Python 3.10 or later, a C compiler and make.
PYTHON ?= python3
BIN := .venv/bin
DISTRO := .venv/distro
LEAN := .venv/lean
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

# .venv has a whole ROS of its own, which a sourced one, or another environment's, must not mix with.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE RMW_IMPLEMENTATION
ifdef ROS_DISTRO
unexport ROS_DISTRO PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH
endif

.PHONY: sim test test-distro test-lean lint install x86

sim: x86 .venv/ros.installed  ## Sail case 3 through the five nodes; ARGS="..." adds flags
	$(BIN)/marine-psf sim --scenario case3 --speed max $(ARGS)

test: lint  ## Every check
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

# Over the distribution's own numpy, matplotlib, scipy and coverage, as in a ROS 2 workspace.
test-distro: export PYTHONWARNINGS := error::UserWarning:matplotlib.projections
test-distro: $(DISTRO)/installed
	rm -rf $(DISTRO)/run
	$(DISTRO)/bin/marine-psf doctor
	$(DISTRO)/bin/marine-psf evaluate --scenario case1 --episodes 1 --out $(DISTRO)/run
	$(DISTRO)/bin/marine-psf report $(DISTRO)/run --out $(DISTRO)/run/page.html --out $(DISTRO)/run/picture.png

# The nodes of a boat, with only the libraries of the lean install.
test-lean: $(LEAN)/installed
	$(LEAN)/bin/marine-psf doctor --config blueboat
	$(LEAN)/bin/python -m pytest test/nodes/graphs/test_boat_drives.py -k "vrx or autopilot"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/all.installed  ## The package with every extra

x86:
	@[ "$$(uname -m)" = x86_64 ] || { echo "pip has no ROS 2 for $$(uname -m). Install a ROS 2" \
	  "distribution, and build in a workspace as docs/installation.md says." >&2; exit 2; }

# Made last, so that a set-up that failed half way is tried again.
.venv/COLCON_IGNORE:
	$(PYTHON) -m venv .venv
	touch $@

.venv/ros.installed: setup.py constraints.txt | .venv/COLCON_IGNORE
	$(INSTALL) ".[ros]"
	touch $@

.venv/all.installed: setup.py constraints.txt | .venv/COLCON_IGNORE
	$(INSTALL) ".[ros,train,ardupilot,charts,cluster,dev]"
	touch $@ .venv/ros.installed

# Editable, so that it shares the compiled filter with .venv.
$(DISTRO)/installed: setup.py | .venv/COLCON_IGNORE
	@/usr/bin/python3 -c "import coverage, matplotlib, numpy, scipy" 2>/dev/null || { echo \
	  "First: apt install python3-venv python3-matplotlib python3-scipy python3-coverage" >&2; exit 2; }
	/usr/bin/python3 -m venv --clear --system-site-packages $(DISTRO)
	$(DISTRO)/bin/python -m pip install --quiet --no-compile --editable .
	touch $@

$(LEAN)/installed: setup.py requirements-boat.txt | .venv/COLCON_IGNORE
	$(PYTHON) -m venv --clear $(LEAN)
	$(LEAN)/bin/python -m pip install --quiet --no-compile --requirement requirements-boat.txt \
	  "ros-rclpy[fastrtps]" ros-common-interfaces ros-rosgraph-msgs "pytest<9"
	$(LEAN)/bin/python -m pip install --quiet --no-deps --editable .
	touch $@
