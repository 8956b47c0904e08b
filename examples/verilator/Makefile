# `make` checks the CPU on generated programs, and `make BUG=1` shows the report on a faulty one.
# Run `cargo build --release` first.

ROOT := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))/../..)
HERE := $(ROOT)/examples/verilator
# Where the command and the library are, and where to build.
MILLRACE ?= $(ROOT)/target/release
OUT ?= $(ROOT)/target/verilator
BUG ?= 0
SEEDS ?= 1 2 3 4 5

BENCH := $(OUT)/bug$(BUG)/Vcpu

.PHONY: check
check: $(BENCH)
	@cd $(OUT) && for seed in $(SEEDS); do \
		$(MILLRACE)/millrace gen --board buaa-p5 --seed $$seed >seed$$seed.txt && \
		$(BENCH) seed$$seed.txt || exit; \
	done

$(BENCH): $(HERE)/cpu.sv $(HERE)/bench.cpp $(ROOT)/capi/include/millrace.h
	@mkdir -p $(@D)
	verilator --cc --exe --build --Mdir $(@D) -GBUG=1\'b$(BUG) \
		-MAKEFLAGS "-s OPT_FAST=-O0 OPT_GLOBAL=-O0" -CFLAGS -I$(ROOT)/capi/include \
		-LDFLAGS "-L$(MILLRACE) -Wl,-rpath,$(MILLRACE) -lmillrace_ref" \
		$(HERE)/cpu.sv $(HERE)/bench.cpp
