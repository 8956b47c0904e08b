// The process of a Verilog device: the design, its clock, and the other ends of its AXI ports.
//
// Millrace must know beforehand when a device will next do something. So after each request the
// bench saves the design and *looks ahead*: it simulates on, without effects, until the design
// changes an interrupt, prints, stops or starts DMA. That cycle is the deadline. If an access comes
// sooner, the bench goes back to the saved state.
//
// A design that returns to an earlier state without having done any of those things never will.
// It gets no deadline, and the cycles up to the next access are skipped in whole periods. So a
// design at rest costs nothing, and yet no cycle is lost. One that uses chance, files or DPI may
// do more than its state shows, and is never skipped.
//
// Deadlines follow from the saved state alone. Saving and peeking therefore change no run.

#include <signal.h>
#include <sys/time.h>

#include <cmath>
#include <cstdarg>
#include <cstdio>
#include <optional>

#include "link.h"
#include "memory.h"
#include "streams.h"
// Generated: includes the design, and defines `wire`, `USES_RANDOM` and `MAY_SKIP`.
#include "wiring.h"

namespace {

constexpr uint64_t RESET_CYCLES = 16;
constexpr uint64_t LONGEST_ACCESS = 1 << 20;
// Looking ahead goes as far as the last access lies back, which bounds the work that is wasted.
constexpr uint64_t NEAREST_HORIZON = 32, FURTHEST_HORIZON = 1 << 20;
// Memory cannot be foreseen. During DMA, the design follows the guest in steps of this length.
constexpr uint64_t DMA_STEP = 64;

enum class Mode { Real, LookingAhead, Peeking };

// The design is about to do what the present mode does not allow.
struct Effect {};
struct Failure {
    std::string text;
};

Mode mode = Mode::Real;
// Counts all that the design has done to the outside.
uint64_t effects = 0;
std::string printed;
volatile sig_atomic_t has_beat_passed = 0;

// Whatever of the bench a state holds besides the design and the memories' queues.
struct Times {
    uint64_t cycle = 0, last_access = 0, dma_until = 0;
} times;

void note_effect() {
    if (mode == Mode::LookingAhead) throw Effect{};
    effects++;
}

void send_printed() {
    const size_t end = printed.rfind('\n');
    if (end == std::string::npos) return;
    send(Reply::Print, {}, printed.substr(0, end));
    printed.erase(0, end + 1);
}

std::optional<std::string> transfer(Reply kind, uint64_t address, size_t length,
                                    const std::string& bytes) {
    if (mode != Mode::Real) throw Effect{};
    effects++;
    times.dma_until = times.cycle + DMA_STEP;
    send(kind, {address, length}, bytes);
    Message answer = receive();
    return answer.words[0] ? std::optional(answer.data) : std::nullopt;
}

class Bench {
    struct State {
        Times times;
        std::string design;
    };

    VerilatedContext& context;
    Vtop top;
    const Wiring wiring = wire(top);
    std::vector<Memory> memories;
    const uint64_t base;
    // In the design's time precision, for `$time`.
    const uint64_t period;
    Writer writer;
    Reader reader;
    // Where the design really is, while it has run ahead of that.
    std::optional<State> present;
    uint32_t levels = 0, risen = 0;

    uint32_t interrupts() const {
        uint32_t found = 0, output = 1;
        for (const Line& line : wiring.interrupts) {
            if ((line.signal.get() >> line.bit & 1) == line.active) found |= output;
            output <<= 1;
        }
        return found;
    }

    void set_clocks(bool level) {
        for (const Signal& clock : wiring.clocks) clock.set(level);
        top.eval();
    }

    // Up to just before the rising edge, where outputs are sampled.
    void begin_cycle() {
        context.time(times.cycle * period);
        // The generator's state is not saved, so it is made a function of the time.
        if (USES_RANDOM) context.randSeed((times.cycle + 1) * 0x9e3779b97f4a7c15 >> 33 | 1);
        for (const Memory& memory : memories) memory.drive();
        set_clocks(false);
    }

    void end_cycle() {
        for (Memory& memory : memories) memory.sample();
        set_clocks(true);
        if (const uint32_t now = interrupts(); now != levels) {
            note_effect();
            risen |= now & ~levels;
            levels = now;
        }
        times.cycle++;
        if (!printed.empty()) send_printed();
        if (has_beat_passed) {
            has_beat_passed = 0;
            send(Reply::Alive);
        }
    }

    std::string save_design() {
        context.time(0);
        writer << top;
        for (Memory& memory : memories) memory.each_queue([&](auto& queue) { writer.put(queue); });
        return writer.take();
    }

    State save() { return {times, save_design()}; }

    void load(const State& state) {
        times = state.times;
        reader.open(state.design);
        reader >> top;
        for (Memory& memory : memories) memory.each_queue([&](auto& queue) { reader.get(queue); });
        levels = interrupts();
    }

    void step_to(uint64_t end) {
        while (times.cycle < end) begin_cycle(), end_cycle();
    }

    // Runs towards `end` until the design repeats itself. Gives the cycles after which it does, or 0.
    // This is Brent's search, on states that lie further apart the more a comparison costs.
    uint64_t run_to_repetition(uint64_t end) {
        std::string mark;
        uint64_t marked_at = times.cycle, marked_effects = effects, span = 0, stride = 2;
        while (MAY_SKIP && times.cycle + stride < end) {
            step_to(times.cycle + stride);
            std::string design = save_design();
            if (design == mark && effects == marked_effects) return times.cycle - marked_at;
            if (stride < std::max<uint64_t>(64, design.size() / 4)) stride *= 2;
            if (times.cycle - marked_at >= span) {
                mark = std::move(design);
                marked_at = times.cycle, marked_effects = effects;
                span = std::max(2 * span, stride);
            }
        }
        step_to(end);
        return 0;
    }

    void run_to(uint64_t end) {
        if (times.cycle + DMA_STEP < end) {
            if (const uint64_t cycles = run_to_repetition(end)) {
                times.cycle += (end - times.cycle) / cycles * cycles;
            }
        }
        step_to(end);
    }

    void go_back() {
        if (present) load(*present);
        present.reset();
    }

    // Nothing happened in the cycles that were run ahead, so they stand unless they go too far.
    void catch_up(uint64_t now) {
        if (times.cycle > now) go_back();
        present.reset();
        run_to(now);
    }

    uint64_t look_ahead() {
        if (times.cycle < times.dma_until) return times.cycle + DMA_STEP;
        const uint64_t horizon =
            std::clamp(times.cycle - times.last_access, NEAREST_HORIZON, FURTHEST_HORIZON);
        present = save();
        mode = Mode::LookingAhead;
        uint64_t deadline;
        try {
            deadline = run_to_repetition(times.cycle + horizon) ? NONE : times.cycle;
        } catch (const Effect&) {
            deadline = times.cycle + 1;
            go_back();
        }
        mode = Mode::Real;
        return deadline;
    }

    // It takes none of the guest's time.
    void reset(uint64_t now) {
        go_back();
        times = {now, now, 0};
        for (Memory& memory : memories) memory.each_queue([](auto& queue) { queue.clear(); });
        for (const Line& line : wiring.resets) line.signal.set(line.active);
        for (uint64_t cycle = 0; cycle < RESET_CYCLES; cycle++) begin_cycle(), set_clocks(true);
        for (const Line& line : wiring.resets) line.signal.set(!line.active);
        top.eval();
        levels = interrupts();
        send_printed();
    }

    // One handshake of an access: the bench drives `ours` until it meets `theirs`.
    struct Channel {
        const Signal &ours, &theirs;
    };

    // Completes all handshakes. `sample` is called at that of the last channel, the response.
    template <typename Sample>
    void transact(std::initializer_list<Channel> channels, const char* kind, uint64_t offset,
                  Sample sample) {
        for (const Channel& channel : channels) channel.ours.set(1);
        const auto is_open = [](const Channel& channel) { return channel.ours.get(); };
        for (const uint64_t start = times.cycle;;) {
            const Channel* open = std::find_if(channels.begin(), channels.end(), is_open);
            if (open == channels.end()) break;
            if (times.cycle - start == LONGEST_ACCESS) {
                char access[64];
                std::snprintf(access, sizeof access, "a %s at offset 0x%x", kind, unsigned(offset));
                throw Failure{access + (" has waited " + std::to_string(LONGEST_ACCESS)) +
                              " cycles for `" + open->theirs.name + "`"};
            }
            begin_cycle();
            std::vector<const Signal*> met;
            for (const Channel& channel : channels) {
                if (!handshake(channel.ours, channel.theirs)) continue;
                met.push_back(&channel.ours);
                if (&channel + 1 == channels.end()) sample();
            }
            end_cycle();
            for (const Signal* signal : met) signal->set(0);
        }
        times.last_access = times.cycle;
    }

    // Puts out the address of the word that holds `offset`, and gives the byte's lane.
    unsigned address(const Signal& port, const Signal& data, uint64_t offset) const {
        port.set(((base + offset) & ~uint64_t{3}) >> port.low);
        return (base + offset) % (data.bits / 8);
    }

    uint64_t read(uint64_t offset) {
        const Axi& p = wiring.slave;
        const unsigned lane = address(p.araddr, p.rdata, offset);
        uint64_t value = NONE;
        transact({{p.arvalid, p.arready}, {p.rready, p.rvalid}}, "read", offset, [&] {
            if (p.rresp.get() < SLVERR) value = uint32_t(p.rdata.get() >> 8 * lane);
        });
        return value;
    }

    uint64_t write(uint64_t offset, uint64_t size, uint64_t value) {
        const Axi& p = wiring.slave;
        const unsigned lane = address(p.awaddr, p.wdata, offset);
        p.wdata.set(value << 8 * lane);
        p.wstrb.set(((1 << size) - 1) << lane);
        uint64_t result = NONE;
        transact({{p.awvalid, p.awready}, {p.wvalid, p.wready}, {p.bready, p.bvalid}}, "write",
                 offset, [&] { result = p.bresp.get() < SLVERR ? 0 : NONE; });
        return result;
    }

    uint64_t peek(uint64_t now, uint64_t offset) {
        if (!present) present = save();
        load(*present);
        mode = Mode::Peeking;
        uint64_t value = NONE;
        try {
            run_to(now);
            value = read(offset);
        } catch (const Effect&) {
        } catch (const Failure&) {
        }
        mode = Mode::Real;
        go_back();
        return value;
    }

public:
    Bench(VerilatedContext& context, uint64_t base, uint64_t clock_hz)
        : context(context),
          top(&context, ""),
          memories(wiring.masters.begin(), wiring.masters.end()),
          base(base),
          period(std::llround(std::pow(10.0, -context.timeprecision()) / clock_hz)) {
        // A full AXI4 slave gets single words.
        const Axi& p = wiring.slave;
        p.awsize.set(2), p.arsize.set(2), p.awburst.set(INCR), p.arburst.set(INCR), p.wlast.set(1);
    }

    void serve(const Message& request) {
        const auto [now, offset, size, written, unused] = request.words;
        uint64_t value = 0, cycles = 0;
        risen = 0;
        switch (request.kind) {
        case Request::Save: {
            const State state = present ? *present : save();
            const std::string head(reinterpret_cast<const char*>(&state.times), sizeof(Times));
            return send(Reply::Done, {}, head + state.design);
        }
        case Request::Restore:
            present = State{{}, request.data.substr(sizeof(Times))};
            std::memcpy(&present->times, request.data.data(), sizeof(Times));
            go_back();
            return send(Reply::Done);
        case Request::Peek: return send(Reply::Done, {peek(now, offset)});
        case Request::Reset: reset(now); break;
        case Request::Advance: catch_up(now); break;
        default:
            catch_up(now);
            value = request.kind == Request::Read ? read(offset) : write(offset, size, written);
            cycles = times.cycle - now;
        }
        const uint32_t high = levels, pulses = risen & ~levels;
        send(Reply::Done, {value, high, pulses, cycles, look_ahead()});
    }
};

[[noreturn]] void fail(const char* file, int line, const std::string& cause) {
    if (mode != Mode::Real) throw Effect{};
    const std::string place = file && *file ? file + (":" + std::to_string(line)) + ": " : "";
    throw Failure{place + cause};
}

// A design that hangs would not notice that Millrace has been killed.
void watch_parent(long microseconds) {
    static const pid_t parent = getppid();
    struct sigaction action = {};
    action.sa_flags = SA_RESTART;
    action.sa_handler = [](int) {
        if (getppid() != parent) _exit(1);
        has_beat_passed = 1;
    };
    sigaction(SIGALRM, &action, nullptr);
    timeval beat = {};
    beat.tv_sec = microseconds / 1000000, beat.tv_usec = microseconds % 1000000;
    const itimerval every_beat{beat, beat};
    setitimer(ITIMER_REAL, &every_beat, nullptr);
}

}  // namespace

bool dma_read(uint64_t address, size_t length, void* bytes) {
    const auto answer = transfer(Reply::DmaRead, address, length, "");
    if (answer) std::memcpy(bytes, answer->data(), length);
    return answer.has_value();
}

bool dma_write(uint64_t address, const std::string& bytes) {
    return transfer(Reply::DmaWrite, address, bytes.size(), bytes).has_value();
}

int bench_printf(const char* format, ...) {
    note_effect();
    va_list arguments;
    va_start(arguments, format);
    char* text = nullptr;
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) return length;
    if (mode == Mode::Real) printed += text;
    std::free(text);
    return length;
}

void vl_finish(const char* file, int line, const char*) {
    fail(file, line, "the design has called $finish");
}

void vl_stop(const char* file, int line, const char*) {
    fail(file, line, "the design has stopped");
}

void vl_fatal(const char* file, int line, const char*, const char* message) {
    fail(file, line, message);
}

// The arguments are what to add to offsets, the clock's frequency, and the microseconds between
// signs of life.
int main(int, char** arguments) {
    watch_parent(std::stol(arguments[3]));
    VerilatedContext context;
    context.threads(1);
    context.randSeed(1);
    context.commandArgs(1, arguments);
    try {
        Bench bench(context, std::stoull(arguments[1]), std::stoull(arguments[2]));
        send(Reply::Hello, {VERSION});
        for (;;) bench.serve(receive());
    } catch (const Failure& failure) {
        // What the design has printed in its last cycle holds the text of a `$fatal`.
        send(Reply::Failed, {}, failure.text + "\n" + printed);
    }
}
