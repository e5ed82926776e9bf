// Runs delta cycles as Amaranth's simulator does, until Python is needed. kernel.py is its caller.
//
// A delta cycle runs each process that was woken, on the present values, and then commits all the
// next values at once. An instant is all the delta cycles at one time.
#include <algorithm>
#include <chrono>
#include <deque>
#include <list>
#include <vector>

#include "slot.h"
#include "formula.h"

namespace {

using std::vector;
using Time = uint64_t;  // femtoseconds
using Wall = std::chrono::steady_clock;

const Time NEVER = ~Time(0);
// Python acts on Ctrl-C only between calls, so no call lasts much longer than this.
const auto LONGEST_CALL = std::chrono::milliseconds(20);
const unsigned DELTAS_PER_LOOK = 256;  // at the wall clock

// These three are in kernel.py too.
enum Watch : uint32_t { FALL = 1, RISE = 2, ANY_CHANGE = 4 };
enum Event : uint32_t { SKIPPED, WAIT_ENDED, CHANGED, MESSAGE };
enum Outcome { SETTLED, PAUSED, ARRIVED };

struct Probe;
struct Wait;

// A set of processes has a bit for each, 64 to a group.
using Processes = vector<uint64_t>;
const size_t QUICK_GROUPS = 2;

// It lies before a slot's words, and is all that the commit of a plain signal needs.
struct Header {
    uint64_t readers[QUICK_GROUPS];
    uint32_t number;  // of its `Slot`
    uint32_t flags;   // Python sets a `Watch` here, as the word before the first

    static Header &of(uint32_t *words) { return reinterpret_cast<Header *>(words)[-1]; }
};
static_assert(sizeof(Header) == 6 * sizeof(uint32_t), "HEADER in layout.py");
const uint32_t NOT_PLAIN = 8;  // a flag: it is more than one word, or has something in a list

struct Slot {
    uint32_t *words;
    size_t row_words, depth;
    vector<uint32_t> later_readers;  // processes that are not in the header's groups
    vector<Processes *> domains[2];  // those that its fall, and its rise, make due
    vector<Wait *> waits;
    vector<Probe *> probes;
};

struct Clock {
    uint32_t *words;
    Time phase, half_period, next_edge;
};

// A coroutine in `until` or `repeat`. It sleeps through edges while `ends` is 0 and edges are left.
struct Wait {
    Slot *clock;
    uint32_t polarity, number;
    Formula ends;
    int64_t edges_left;
    bool skipped = false;  // an edge of this instant
};

// Logs an expression's value at the end of each instant that changed it.
struct Probe {
    Formula formula;
    vector<int64_t> log;  // pairs of time and value
    int64_t last = -1;
    bool stale = false;
};

// Sets some bits of a signal at given times, as a test bench would.
struct Feed {
    uint32_t *words;
    uint32_t start, width;
    std::deque<std::pair<Time, uint64_t>> changes;
};

struct Kernel {
    // Python reads these four as an array.
    Time now = 0;
    uint64_t deltas = 0;
    uint64_t event_count = 0;
    const uint32_t *event_data = nullptr;

    bool reports_all = false;
    Run *run_processes;
    vector<uint32_t> block;
    std::deque<vector<uint32_t>> extra_blocks;  // one for each slot that no process uses
    std::deque<Slot> slots;
    uint32_t process_count = 0;
    size_t groups;
    Processes comb;
    std::deque<Processes> domains;
    vector<Clock> clocks;
    std::list<Wait> waits;
    std::deque<Probe> probes;
    vector<Feed> feeds;

    // Those with an input that changed since they ran. The others would give the same result again.
    Processes woken;
    vector<Processes *> due;  // domains whose clock edge or asynchronous reset has just come
    // Always has room for `most_writes` more, so that processes need not check.
    vector<Change> changes;
    size_t change_count = 0, most_writes = 0;
    vector<Wait *> edges, skipped;
    vector<Probe *> stale;
    vector<uint32_t> events;  // triples of an Event, the number of its subject, and a detail
    Time next_feed = NEVER;
    Wall::time_point entered;
    unsigned unchecked = 0;  // delta cycles since the last look at the wall clock

    Kernel(Run *run_processes, size_t processes, size_t block_size)
        : run_processes(run_processes),
          block(block_size),
          comb(processes / 64 + QUICK_GROUPS),
          woken(comb) {
        groups = (processes + 63) / 64;
        make_room();
    }

    // For adding to its lists.
    Slot &listed(uint32_t *words) {
        Header::of(words).flags |= NOT_PLAIN;
        return slots[Header::of(words).number];
    }

    void make_room() {
        size_t needed = change_count + most_writes + 1;
        if (changes.size() < needed) changes.resize(2 * needed);
    }

    void stage(uint32_t *words, uint32_t row) {
        changes[change_count++] = {words, row};
        make_room();
    }

    void report(Event event, uint32_t subject, uint32_t detail = 0) {
        events.insert(events.end(), {event, subject, detail});
    }

    void evaluate() {
        Change *end = changes.data() + change_count;
        for (size_t group = 0; group < groups; group++) {
            uint64_t may_run = comb[group], messages = 0;
            for (Processes *domain : due) may_run |= (*domain)[group];
            uint64_t bits = woken[group] & may_run;
            if (!bits) continue;
            end = run_processes(block.data(), 64 * group, bits, end, messages);
            // A clocked process with a message has it again at the next edge.
            woken[group] = (woken[group] & ~bits) | (messages & ~comb[group]);
            for (; messages; messages &= messages - 1)
                report(MESSAGE, 64 * group + __builtin_ctzll(messages));
        }
        due.clear();
        change_count = end - changes.data();
    }

    // Returns whether any value changed.
    bool commit() {
        bool any = false;
        uint64_t readers[QUICK_GROUPS] = {};
        uint32_t always = reports_all;
        for (Change *change = changes.data(), *end = change + change_count; change < end; change++) {
            uint32_t *words = change->words;
            Header &header = Header::of(words);
            if (header.flags | always || words[0] == words[1]) {
                any |= commit_any(header, change->row);
                continue;
            }
            words[0] = words[1];
            for (size_t group = 0; group < QUICK_GROUPS; group++)
                readers[group] |= header.readers[group];
            any = true;
        }
        for (size_t group = 0; group < QUICK_GROUPS; group++) woken[group] |= readers[group];
        change_count = 0;
        deltas++;
        return any;
    }

    __attribute__((noinline)) bool commit_any(Header &header, size_t row) {
        Slot &slot = slots[header.number];
        uint32_t *present = slot.words + row * slot.row_words;
        uint32_t *next = present + slot.depth * slot.row_words, changed = 0;
        for (size_t n = 0; n < slot.row_words; n++) {
            changed |= present[n] ^ next[n];
            present[n] = next[n];
        }
        // With no change, one write has undone another. A clocked process must then write again.
        auto wake = [&](size_t group, uint64_t bits) {
            woken[group] |= changed ? bits : bits & ~comb[group];
        };
        for (size_t group = 0; group < QUICK_GROUPS; group++) wake(group, header.readers[group]);
        for (uint32_t reader : slot.later_readers) wake(reader / 64, uint64_t(1) << reader % 64);
        if (!changed) return false;

        uint32_t level = *present & 1;
        for (Processes *domain : slot.domains[level]) due.push_back(domain);
        for (Wait *wait : slot.waits)
            if (wait->polarity == level) edges.push_back(wait);
        for (Probe *probe : slot.probes) mark_stale(*probe);
        if (header.flags & (ANY_CHANGE | (level ? RISE : FALL)) || reports_all)
            report(CHANGED, header.number, row);
        return true;
    }

    // After the whole commit, since that is when Amaranth samples.
    void count_edges() {
        for (Wait *wait : edges) {
            if (--wait->edges_left == 0 || wait->skipped || wait->ends.value()) {
                report(WAIT_ENDED, wait->number);
            } else {
                wait->skipped = true;
                skipped.push_back(wait);
            }
        }
        edges.clear();
    }

    // Whether the design came to rest. If not, call again, after Python has had the events.
    bool settle() {
        for (;;) {
            evaluate();
            if (!events.empty()) return false;  // a message shows the values before the commit
            if (!commit()) return true;
            count_edges();
            if (!events.empty() || is_overdue()) return false;
        }
    }

    bool is_overdue() {
        if (++unchecked < DELTAS_PER_LOOK) return false;
        unchecked = 0;
        return Wall::now() - entered > LONGEST_CALL;
    }

    void find_next_feed() {
        next_feed = NEVER;
        for (Feed &feed : feeds)
            if (!feed.changes.empty()) next_feed = std::min(next_feed, feed.changes.front().first);
    }

    void feed_one() {
        for (Feed &feed : feeds) {
            if (feed.changes.empty() || feed.changes.front().first > now) continue;
            uint32_t *next = feed.words + slots[Header::of(feed.words).number].row_words;
            for (uint32_t n = 0, bit = feed.start; n < feed.width; n++, bit++) {
                uint32_t level = feed.changes.front().second >> n & 1;
                next[bit / 32] = (next[bit / 32] & ~(1u << bit % 32)) | level << bit % 32;
            }
            stage(feed.words, 0);
            feed.changes.pop_front();
            break;
        }
        find_next_feed();
    }

    bool settle_and_feed() {
        while (settle()) {
            if (next_feed > now) return true;
            feed_one();
        }
        return false;
    }

    void mark_stale(Probe &probe) {
        if (!probe.stale) stale.push_back(&probe);
        probe.stale = true;
    }

    void end_instant() {
        for (Probe *probe : stale) {
            int64_t value = probe->formula.value();
            if (value != probe->last) probe->log.insert(probe->log.end(), {int64_t(now), value});
            probe->last = value;
            probe->stale = false;
        }
        stale.clear();
        forget_skipped();
    }

    void forget_skipped() {
        for (Wait *wait : skipped) wait->skipped = false;
        skipped.clear();
    }

    // Ends this instant, and runs the following ones that are before both `alarm` and `deadline`.
    Outcome run(Time alarm, Time deadline) {
        for (;;) {
            end_instant();
            Time next = std::min(alarm, next_feed);
            for (Clock &clock : clocks) next = std::min(next, clock.next_edge);
            if (next == NEVER) return ARRIVED;
            now = next;
            for (Clock &clock : clocks) {
                if (clock.next_edge != now) continue;
                clock.next_edge += clock.half_period;
                clock.words[1] = !clock.words[0];
                stage(clock.words, 0);
            }
            if (now >= alarm || now >= deadline) return ARRIVED;
            if (!settle_and_feed()) return PAUSED;
        }
    }

    template <class Work> Outcome call(Work work) {
        events.clear();
        entered = Wall::now();
        Outcome outcome = work();
        for (Wait *wait : skipped) report(SKIPPED, wait->number);
        forget_skipped();
        event_count = events.size() / 3;
        event_data = events.data();
        return outcome;
    }

    // Python rewrites the words itself.
    void reset() {
        now = change_count = 0;
        due.clear();
        woken.assign(woken.size(), ~uint64_t(0));
        for (Clock &clock : clocks) clock.next_edge = clock.phase;
        for (Feed &feed : feeds) feed.changes.clear();
        find_next_feed();
        for (Probe &probe : probes) {
            probe.log.clear();
            probe.last = -1;
            mark_stale(probe);
        }
    }
};

}  // namespace

// Python holds each of these objects by its address, and a slot by the address of its words.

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
    KERNEL.listed(clock).domains[polarity].push_back(domain);
    if (reset) KERNEL.listed(reset).domains[1].push_back(domain);
    return domain;
}

// In the order in which they were compiled. `domain` is null for `comb`.
METHOD(void, add_process, void *domain, uint32_t **inputs, uint64_t count, uint64_t most_writes) {
    uint32_t number = KERNEL.process_count++;
    for (size_t n = 0; n < count; n++) {
        if (number / 64 < QUICK_GROUPS)
            Header::of(inputs[n]).readers[number / 64] |= uint64_t(1) << number % 64;
        else
            KERNEL.listed(inputs[n]).later_readers.push_back(number);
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
    Slot &slot = KERNEL.listed(clock);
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
    for (size_t n = 0; n < input_count; n++) KERNEL.listed(inputs[n]).probes.push_back(&probe);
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
