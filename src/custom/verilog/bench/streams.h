// Verilator's streams for `--savable`, on a string instead of a file.
#pragma once

#include <algorithm>
#include <cstring>
#include <deque>
#include <string>
#include <utility>

#include "verilated_save.h"

class Writer final : public VerilatedSerialize {
    std::string bytes;

public:
    void flush() override {
        bytes.append(reinterpret_cast<char*>(m_bufp), m_cp - m_bufp);
        m_cp = m_bufp;
    }

    template <typename Item>
    void put(const std::deque<Item>& queue) {
        const uint64_t count = queue.size();
        write(&count, sizeof count);
        for (const Item& item : queue) write(&item, sizeof item);
    }

    std::string take() {
        flush();
        return std::exchange(bytes, {});
    }
};

class Reader final : public VerilatedDeserialize {
    const std::string* bytes = nullptr;
    size_t taken = 0;

    // The buffer always counts as full, or else each of the last reads would come here.
    void fill() override {
        const size_t kept = m_endp - m_cp;
        const size_t added = std::min(bufferSize() - kept, bytes->size() - taken);
        std::memmove(m_bufp, m_cp, kept);
        std::memcpy(m_bufp + kept, bytes->data() + taken, added);
        taken += added;
        m_cp = m_bufp;
        m_endp = m_bufp + bufferSize();
    }

public:
    void open(const std::string& source) {
        bytes = &source;
        taken = 0;
        m_cp = m_endp = m_bufp;
    }

    template <typename Item>
    void get(std::deque<Item>& queue) {
        uint64_t count;
        read(&count, sizeof count);
        queue.resize(count);
        for (Item& item : queue) read(&item, sizeof item);
    }
};
