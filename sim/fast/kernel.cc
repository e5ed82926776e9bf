// The kernel's functions, as kernel.py calls them.
//
// Python holds each object by its address, and a slot by the address of its words.
#include "kernel.h"

EXPORT void *pw_open(Run *run_processes, uint64_t processes, uint64_t block_size) {
    return new Kernel(run_processes, processes, block_size);
}

EXPORT void pw_close(void *kernel) { delete static_cast<Kernel *>(kernel); }

#define METHOD(type, name, ...) EXPORT type pw_##name(void *address, ##__VA_ARGS__)
#define KERNEL (*static_cast<Kernel *>(address))

// `place` is in the block, or 0 for a slot that no process uses.
METHOD(uint32_t *, add_slot, uint64_t place, uint64_t row_words, uint64_t depth) {
    uint32_t *words = KERNEL.block.data() + place;
    if (!place) {
        size_t header_words = sizeof(Header) / sizeof *words;
        KERNEL.extra_blocks.emplace_back(header_words + 2 * row_words * depth);
        words = KERNEL.extra_blocks.back().data() + header_words;
    }
    Header::of(words).number = KERNEL.slots.size();
    Header::of(words).flags = row_words * depth == 1 ? 0 : NOT_PLAIN;
    KERNEL.slots.push_back({words, size_t(row_words), size_t(depth)});
    return words;
}

// `reset` is an asynchronous one, or null.
METHOD(void *, add_domain, uint32_t *clock, uint64_t polarity, uint32_t *reset) {
    KERNEL.domains.emplace_back(KERNEL.comb.size());
    Processes *domain = &KERNEL.domains.back();
    KERNEL.mark_not_plain(clock).domains[polarity].push_back(domain);
    if (reset) KERNEL.mark_not_plain(reset).domains[1].push_back(domain);
    return domain;
}

// In the order in which they were compiled. `domain` is null for `comb`.
METHOD(void, add_process, void *domain, uint32_t **inputs, uint64_t count, uint64_t most_writes) {
    uint32_t number = KERNEL.process_count++;
    for (size_t n = 0; n < count; n++) {
        if (number / 64 < QUICK_GROUPS)
            Header::of(inputs[n]).readers[number / 64] |= uint64_t(1) << number % 64;
        else
            KERNEL.mark_not_plain(inputs[n]).later_readers.push_back(number);
    }
    for (Processes *set : {domain ? static_cast<Processes *>(domain) : &KERNEL.comb, &KERNEL.woken})
        (*set)[number / 64] |= uint64_t(1) << number % 64;
    KERNEL.most_writes += most_writes;
    KERNEL.make_room();
}

METHOD(void, add_clock, uint32_t *words, Time phase, Time half_period) {
    KERNEL.clocks.push_back({words, phase, half_period, phase});
}

METHOD(void *, add_wait, uint64_t number, uint32_t *clock, uint64_t polarity, int64_t *steps,
       uint64_t count, uint64_t edges) {
    Slot &slot = KERNEL.mark_not_plain(clock);
    KERNEL.waits.push_back(
        {&slot, uint32_t(polarity), uint32_t(number), Formula(steps, count), int64_t(edges)});
    slot.waits.push_back(&KERNEL.waits.back());
    return slot.waits.back();
}

METHOD(uint64_t, edges_left, void *wait) { return static_cast<Wait *>(wait)->edges_left; }

METHOD(void, remove_wait, void *wait) {
    vector<Wait *> &waits = static_cast<Wait *>(wait)->clock->waits;
    waits.erase(std::find(waits.begin(), waits.end(), wait));
    KERNEL.waits.remove_if([&](Wait &each) { return &each == wait; });
}

METHOD(void *, add_probe, int64_t *steps, uint64_t count, uint32_t **inputs, uint64_t input_count) {
    KERNEL.probes.push_back({Formula(steps, count)});
    Probe &probe = KERNEL.probes.back();
    for (size_t n = 0; n < input_count; n++)
        KERNEL.mark_not_plain(inputs[n]).probes.push_back(&probe);
    KERNEL.mark_stale(probe);
    return &probe;
}

METHOD(uint64_t, log_length, void *probe) { return static_cast<Probe *>(probe)->log.size() / 2; }

METHOD(void, take_log, void *probe, int64_t *pairs) {
    vector<int64_t> log;
    log.swap(static_cast<Probe *>(probe)->log);
    std::copy(log.begin(), log.end(), pairs);
}

METHOD(uint64_t, add_feed, uint32_t *words, uint64_t start, uint64_t width) {
    KERNEL.feeds.push_back({words, uint32_t(start), uint32_t(width)});
    return KERNEL.feeds.size() - 1;
}

METHOD(void, extend_feed, uint64_t feed, int64_t *pairs, uint64_t count) {
    for (size_t n = 0; n < count; n++)
        KERNEL.feeds[feed].changes.emplace_back(pairs[2 * n], pairs[2 * n + 1]);
    KERNEL.find_next_feed();
}

METHOD(void, report_all, uint64_t on) { KERNEL.reports_all = on; }

METHOD(void, stage, uint32_t *words, uint64_t row) { KERNEL.stage(words, row); }

METHOD(void, reset) { KERNEL.reset(); }

METHOD(uint64_t, settle, uint64_t with_feeds) {
    return KERNEL.call([&] {
        return (with_feeds ? KERNEL.settle_and_feed() : KERNEL.settle()) ? SETTLED : PAUSED;
    });
}

METHOD(uint64_t, run, Time alarm, Time deadline) {
    return KERNEL.call([&] { return KERNEL.run(alarm, deadline); });
}
