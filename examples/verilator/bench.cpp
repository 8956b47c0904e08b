// Runs a program on cpu.sv, in lock-step with Millrace.
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vcpu.h"
#include "millrace.h"

static const uint32_t MEMORY_BYTES = 0x7000;  // Data from 0, and code from 0x3000.
static const uint32_t BRANCH_TO_ITSELF = 0x1000ffff;
static const int CYCLE_LIMIT = 1000000;

static int cycle = 0;

static void require(int status) {
    if (status == MILLRACE_OK) return;
    std::fprintf(stderr, "cycle %d: %s\n", cycle, millrace_message());
    std::exit(status);
}

static void tick(Vcpu &cpu) {
    cpu.clock = 0;
    cpu.eval();
    cpu.clock = 1;
    cpu.eval();
}

int main(int argc, char **argv) {
    if (argc != 2) {
        std::fprintf(stderr, "usage: %s PROGRAM\n", argv[0]);
        return MILLRACE_ERROR;
    }
    millrace *reference = millrace_open("buaa-p5", nullptr, MILLRACE_CHECK_STORES);
    require(reference ? MILLRACE_OK : MILLRACE_ERROR);
    require(millrace_load(reference, argv[1]));

    // The design gets a copy of the memory, so the bench needs no loader of its own.
    std::vector<uint32_t> memory(MEMORY_BYTES / 4);
    require(millrace_read_memory(reference, 0, memory.data(), MEMORY_BYTES));
    auto word = [&](uint32_t address) -> uint32_t & { return memory[address % MEMORY_BYTES / 4]; };

    Vcpu cpu;
    cpu.reset = 1;
    tick(cpu);
    cpu.reset = 0;
    for (; cycle < CYCLE_LIMIT && word(cpu.write_pc) != BRANCH_TO_ITSELF; cycle++) {
        // Program order: the instruction in write-back is older than the one in the memory stage.
        require(millrace_check_register(reference, cpu.write_pc, cpu.write_register, cpu.write_value));
        if (cpu.store_enable) {
            require(millrace_check_store(reference, cpu.store_pc, cpu.data_address, cpu.store_word, 0xf));
            word(cpu.data_address) = cpu.store_word;
        }
        cpu.fetch_word = word(cpu.fetch_address);
        cpu.load_word = word(cpu.data_address);
        tick(cpu);
    }
    require(millrace_finish(reference));
    std::printf("%s: passed in %d cycles\n", argv[1], cycle);
    cpu.final();
    millrace_close(reference);
}
