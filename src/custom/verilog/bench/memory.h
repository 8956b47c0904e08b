// The board's memory, as the slave on one of a design's AXI4 or AXI4-Lite master ports.
// It has no wait states, takes addresses and data in any order, and answers in order.
#pragma once

#include <deque>
#include <string>

#include "signals.h"

// Both say whether memory is there.
bool dma_read(uint64_t address, size_t length, void* bytes);
bool dma_write(uint64_t address, const std::string& bytes);

class Memory {
    static constexpr size_t WIDEST = 128, LONGEST_BURST = 256, MOST_BURSTS = 16;

    // These are saved and compared as bytes, so they have no padding.
    struct Burst {
        uint64_t address, id, beats, size, kind;

        // AMBA AXI, A3.4.1.
        uint64_t address_of(uint64_t beat) const {
            if (beat == 0 || kind == FIXED) return address;
            const uint64_t next = address / size * size + beat * size, span = size * beats;
            return kind == WRAP ? address / span * span + next % span : next;
        }
        uint64_t end_of(uint64_t beat) const { return (address_of(beat) / size + 1) * size; }
    };
    struct WriteBeat {
        uint8_t data[WIDEST], strobes[WIDEST / 8];
    };
    struct ReadBeat {
        uint8_t data[WIDEST];
        uint64_t id, response, is_last;
    };
    struct Response {
        uint64_t id, response;
    };

    Axi port;
    std::deque<Burst> write_bursts;
    std::deque<WriteBeat> write_beats;
    std::deque<Response> responses;
    std::deque<ReadBeat> read_beats;

    static Burst burst(const Signal& address, const Signal& id, const Signal& length,
                       const Signal& size, const Signal& kind, const Signal& data) {
        const uint64_t width = data.bits / 8;
        return {address.get() << address.low, id.get(), length.get() % LONGEST_BURST + 1,
                size ? std::min(uint64_t{1} << size.get() % 8, width) : width,
                kind ? kind.get() : INCR};
    }

    void read(const Burst& burst) {
        // One transfer serves a whole burst that increments.
        std::string whole(burst.kind == INCR ? burst.end_of(burst.beats - 1) - burst.address : 0, 0);
        const bool has_whole = !whole.empty() && dma_read(burst.address, whole.size(), whole.data());
        for (uint64_t index = 0; index < burst.beats; index++) {
            ReadBeat beat{{}, burst.id, OKAY, index + 1 == burst.beats};
            const uint64_t address = burst.address_of(index), length = burst.end_of(index) - address;
            uint8_t* lanes = beat.data + address % (port.rdata.bits / 8);
            if (has_whole) {
                std::memcpy(lanes, &whole[address - burst.address], length);
            } else if (!dma_read(address, length, lanes)) {
                beat.response = DECERR;
            }
            read_beats.push_back(beat);
        }
    }

    void write(const Burst& burst) {
        Response response{burst.id, OKAY};
        // Neighbouring bytes go in one transfer.
        uint64_t start = 0;
        std::string run;
        const auto flush = [&] {
            if (!run.empty() && !dma_write(start, run)) response.response = DECERR;
            run.clear();
        };
        for (uint64_t index = 0; index < burst.beats; index++, write_beats.pop_front()) {
            const WriteBeat& beat = write_beats.front();
            for (uint64_t at = burst.address_of(index); at != burst.end_of(index); at++) {
                const size_t lane = at % (port.wdata.bits / 8);
                if (!(beat.strobes[lane / 8] >> lane % 8 & 1)) continue;
                if (at != start + run.size()) flush();
                if (run.empty()) start = at;
                run += static_cast<char>(beat.data[lane]);
            }
        }
        flush();
        responses.push_back(response);
    }

public:
    explicit Memory(const Axi& port) : port(port) {}

    template <typename Visit>
    void each_queue(Visit visit) {
        visit(write_bursts), visit(write_beats), visit(responses), visit(read_beats);
    }

    // Sets the design's inputs for the next clock edge.
    void drive() const {
        port.awready.set(write_bursts.size() + responses.size() < MOST_BURSTS);
        port.wready.set(write_beats.size() < LONGEST_BURST);
        port.arready.set(read_beats.size() < LONGEST_BURST);
        port.bvalid.set(!responses.empty());
        port.rvalid.set(!read_beats.empty());
        if (!responses.empty()) {
            port.bid.set(responses.front().id);
            port.bresp.set(responses.front().response);
        }
        if (!read_beats.empty()) {
            const ReadBeat& beat = read_beats.front();
            std::memcpy(port.rdata.place, beat.data, port.rdata.bits / 8);
            port.rid.set(beat.id), port.rresp.set(beat.response), port.rlast.set(beat.is_last);
        }
    }

    // Takes what the design offers at a rising edge.
    void sample() {
        const Axi& p = port;
        if (handshake(p.bvalid, p.bready)) responses.pop_front();
        if (handshake(p.rvalid, p.rready)) read_beats.pop_front();
        if (handshake(p.awvalid, p.awready)) {
            write_bursts.push_back(burst(p.awaddr, p.awid, p.awlen, p.awsize, p.awburst, p.wdata));
        }
        if (handshake(p.wvalid, p.wready)) {
            WriteBeat beat{};
            std::memcpy(beat.data, p.wdata.place, p.wdata.bits / 8);
            std::memset(beat.strobes, 0xff, sizeof beat.strobes);
            if (p.wstrb) {
                std::memcpy(beat.strobes, p.wstrb.place, std::min(p.wstrb.bytes, sizeof beat.strobes));
            }
            write_beats.push_back(beat);
        }
        while (!write_bursts.empty() && write_beats.size() >= write_bursts.front().beats) {
            write(write_bursts.front());
            write_bursts.pop_front();
        }
        if (handshake(p.arvalid, p.arready)) {
            read(burst(p.araddr, p.arid, p.arlen, p.arsize, p.arburst, p.rdata));
        }
    }
};
