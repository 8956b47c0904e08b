// The ports of a design, whatever their names and widths.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

// A port that the design lacks reads as 0, and ignores what it is set to.
struct Signal {
    const char* name = "";
    void* place = nullptr;
    size_t bytes = 0;
    unsigned bits = 0;
    // The number of its lowest bit, as in `[7:2]`.
    unsigned low = 0;

    explicit operator bool() const { return place; }

    uint64_t get() const {
        uint64_t value = 0;
        if (place) std::memcpy(&value, place, std::min(bytes, sizeof value));
        return value;
    }

    // Verilator requires the bits beyond a port's width to be 0.
    void set(uint64_t value) const {
        if (bits < 64) value &= (uint64_t{1} << bits) - 1;
        if (bytes == 1) {
            *static_cast<uint8_t*>(place) = value;
        } else if (place) {
            std::memcpy(place, &value, std::min(bytes, sizeof value));
        }
    }
};

// The signals of an AXI4 or AXI4-Lite port that the bench drives or looks at.
struct Axi {
    Signal awvalid, awready, awaddr, awid, awlen, awsize, awburst;
    Signal wvalid, wready, wdata, wstrb, wlast;
    Signal bvalid, bready, bresp, bid;
    Signal arvalid, arready, araddr, arid, arlen, arsize, arburst;
    Signal rvalid, rready, rdata, rresp, rid, rlast;
};

// One bit of a port, and its level when it is asserted.
struct Line {
    Signal signal;
    unsigned bit;
    bool active;
};

struct Wiring {
    std::vector<Signal> clocks;
    std::vector<Line> resets, interrupts;
    Axi slave;
    std::vector<Axi> masters;
};

constexpr uint64_t FIXED = 0, INCR = 1, WRAP = 2;
constexpr uint64_t OKAY = 0, SLVERR = 2, DECERR = 3;

inline bool handshake(const Signal& valid, const Signal& ready) {
    return valid.get() && ready.get();
}
