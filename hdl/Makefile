# Builds and runs a bench with nortwin_flash in it: see docs/reference/verilog.md.
#
#   make -C hdl icarus TB=path      TB is one file or several. Without it, the example runs.
#   make -C hdl verilator TB=path   A .cpp file among them is a harness, and turns --timing off.
#   make -C hdl vpi                 Only build/nortwin.vpi, for a flow of your own with Icarus.
#   make -C hdl dpi                 Only build/libnortwin_hdl.a, for one with Verilator.
#
# TOP names the top module, if it is not tb. FLAGS go to iverilog or verilator, and ARGS to the
# simulation.

CARGO   ?= cargo
PROFILE ?= release
TB      ?= example/tb.v
TOP     ?= tb

library = $(or $(CARGO_TARGET_DIR),../target)/$(PROFILE:dev=debug)/libnortwin_hdl.a
vpi_libs = $(shell iverilog-vpi --ldflags) $(shell iverilog-vpi --ldlibs) -lpthread -ldl -lm

# make -C changes directory and leaves PWD alone, so this is where the user stands.
export CALLER := $(PWD)
export TB TOP FLAGS ARGS

.PHONY: help icarus verilator vpi dpi clean FORCE
.DELETE_ON_ERROR:

help:
	@sed -n '/^$$/q; s/^# \{0,1\}//p' Makefile

icarus: vpi
	@./simulate icarus

verilator: dpi
	@./simulate verilator

vpi: build/nortwin.vpi
dpi: build/libnortwin_hdl.a

# Cargo knows when the library is stale. The copy changes only when it was.
build/libnortwin_hdl.a: FORCE
	@$(CARGO) build --profile $(PROFILE) --package nortwin-hdl
	@mkdir -p build
	@cmp -s "$(library)" $@ || { cp "$(library)" $@.$$$$ && mv $@.$$$$ $@; }

# Another Icarus may have come onto PATH.
build/icarus-flags: FORCE
	@command -v iverilog-vpi >/dev/null || { echo "Icarus Verilog is not installed" >&2; exit 2; }
	@mkdir -p build
	@iverilog-vpi --cflags | cmp -s - $@ || iverilog-vpi --cflags >$@

build/nortwin.vpi: icarus.c build/libnortwin_hdl.a build/icarus-flags
	@$(CC) -O2 -Wall -Wextra -fPIC $(filter -I%,$(shell iverilog-vpi --cflags)) $(CFLAGS) -o $@ \
	    icarus.c build/libnortwin_hdl.a $(vpi_libs) $(if $(filter Linux,$(shell uname)),$(hide_rust))

# Calls into the library are then direct, and what the module never calls is left out.
hide_rust = -Wl,--exclude-libs,ALL,--gc-sections

clean:
	rm -rf build
