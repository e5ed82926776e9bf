// What the kernel and a design's compiled processes share.
//
// A slot holds a signal or a memory, in 32-bit words, low word first: the present value of every
// row, and then the next value of every row. A signal has one row. The slots that processes use
// lie in one block, at places that are compiled in; see layout.py.
#pragma once

#include <cstdint>

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

// A row whose next value was written.
struct Change {
    uint32_t *words;
    uintptr_t row;
};

// Runs process `first + n` for each bit n of `bits`. Appends to `changes`, and returns their end.
// Sets bit n of `messages` if that process has something to print or raise.
typedef Change *Run(uint32_t *block, uint32_t first, uint64_t bits, Change *changes,
                    uint64_t &messages);
