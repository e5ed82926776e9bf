// Moves values between the kernel's words and a CXXRTL module's ports. cxxrtl.py writes the calls.
#include <cxxrtl/cxxrtl.h>

#include "slot.h"

using cxxrtl::value;

// A logic that one process has is inlined in it, which makes the places of its ports constants.
// One that many have is compiled once.
#define OWN_LOGIC static inline __attribute__((always_inline))
#define SHARED_LOGIC static __attribute__((noinline, flatten))
#define PROCESS static __attribute__((noinline, flatten))

// One pass is enough, unless Yosys has made one bit of an output from another. It then makes that
// output a `wire`, which holds a value between passes.
template <class Module> inline void evaluate(Module &module) {
    bool converged;
    do converged = module.Module::eval();
    while (module.Module::commit() && !converged);
}

template <size_t Bits> inline const value<Bits> &output(const value<Bits> &port) { return port; }

template <size_t Bits> inline const value<Bits> &output(const cxxrtl::wire<Bits> &port) {
    return port.curr;
}

template <size_t Bits> inline void read_signal(value<Bits> &port, const uint32_t *words) {
    for (size_t n = 0; n < port.chunks; n++) port.data[n] = words[n];
}

// A row past the end reads as 0.
template <size_t Bits>
inline void read_row(value<Bits> &port, const uint32_t *words, uint32_t depth, uint32_t row) {
    if (row < depth) read_signal(port, words + row * port.chunks);
}

// Writes only the bits that change, so that a process which holds a register does not undo what
// another wrote to it in the same delta cycle.
template <size_t Bits>
inline void write_signal(const value<Bits> &port, const value<Bits> &mask, uint32_t *words,
                         Change *&changes) {
    uint32_t any = 0;
    for (size_t n = 0; n < port.chunks; n++) any |= (port.data[n] ^ words[n]) & mask.data[n];
    if (!any) return;
    uint32_t *next = words + port.chunks;
    for (size_t n = 0; n < port.chunks; n++) {
        uint32_t changed = (port.data[n] ^ words[n]) & mask.data[n];
        next[n] = (next[n] & ~changed) | (port.data[n] & changed);
    }
    *changes++ = {words, 0};
}

template <size_t Bits>
inline void write_row(const value<Bits> &port, const value<Bits> &mask, uint32_t *words,
                      uint32_t depth, uint32_t row, Change *&changes) {
    if (row >= depth) return;
    uint32_t *next = words + (size_t(depth) + row) * port.chunks, any = 0;
    for (size_t n = 0; n < port.chunks; n++) {
        uint32_t changed = (port.data[n] ^ next[n]) & mask.data[n];
        next[n] ^= changed;
        any |= changed;
    }
    if (any) *changes++ = {words, row};
}
