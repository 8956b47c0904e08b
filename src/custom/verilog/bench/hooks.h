// Goes before every file of a build, so that the bench gets what Verilator's runtime would print,
// and decides what ends the process.
#pragma once

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_PRINTF bench_printf

int bench_printf(const char* format, ...);
