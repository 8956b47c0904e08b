// Goes before every file of a build, so that the bench gets what Verilator's runtime would print,
// and decides what ends the process.
#pragma once

#include <cstddef>
#include <cstdint>

#define VL_USER_FINISH
#define VL_USER_STOP
#define VL_USER_FATAL
#define VL_PRINTF bench_printf

int bench_printf(const char* format, ...);

// Verilator's `--savable` lacks these two for queues and dynamic arrays, whose class is not
// declared yet. Only that class has both this shape and `atDefault`.
template <typename Stream, template <typename, size_t> class Queue, typename Item, size_t MOST>
auto operator<<(Stream& stream, Queue<Item, MOST>& queue) -> decltype(queue.atDefault(), stream) {
    const uint32_t count = queue.size();
    stream << count;
    for (uint32_t index = 0; index < count; index++) stream << queue.at(index);
    return stream;
}

template <typename Stream, template <typename, size_t> class Queue, typename Item, size_t MOST>
auto operator>>(Stream& stream, Queue<Item, MOST>& queue) -> decltype(queue.atDefault(), stream) {
    uint32_t count;
    stream >> count;
    queue.clear();
    for (Item item{}; count > 0; count--) stream >> item, queue.push_back(item);
    return stream;
}
