// The socket to Millrace. `src/custom/protocol.rs` describes the messages.
#pragma once

#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "messages and signals are copied as bytes");

constexpr uint64_t VERSION = 1;
constexpr uint64_t NONE = UINT64_MAX;

enum class Request : uint32_t { Reset = 1, Read, Write, Advance, Peek, Save, Restore, Dma };
enum class Reply : uint32_t { Hello = 1, Done, DmaRead, DmaWrite, Print, Alive, Failed };

using Words = std::array<uint64_t, 5>;

struct Header {
    uint32_t kind, length;
    Words words;
};

struct Message {
    Request kind;
    Words words;
    std::string data;
};

// Repeats `read` or `write` until all is moved. The end of the socket is the end of the run.
template <typename Move>
void move_all(Move move, void* start, size_t length) {
    for (char* at = static_cast<char*>(start); length > 0;) {
        const ssize_t moved = move(STDIN_FILENO, at, length);
        if (moved <= 0) std::exit(0);
        at += moved;
        length -= moved;
    }
}

inline void send(Reply kind, Words words = {}, const std::string& data = "") {
    const Header header{static_cast<uint32_t>(kind), static_cast<uint32_t>(data.size()), words};
    std::string bytes = std::string(reinterpret_cast<const char*>(&header), sizeof header) + data;
    move_all(::write, bytes.data(), bytes.size());
}

inline Message receive() {
    Header header;
    move_all(::read, &header, sizeof header);
    Message message{static_cast<Request>(header.kind), header.words, std::string(header.length, 0)};
    move_all(::read, message.data.data(), header.length);
    return message;
}
