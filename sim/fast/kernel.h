// Runs delta cycles as Amaranth's simulator does, until Python is needed.
//
// A delta cycle runs each process that was woken, on the present values, and then commits all the
// next values at once. An instant is all the delta cycles at one time.
#pragma once

#include <algorithm>
#include <chrono>
#include <deque>
#include <list>
#include <vector>

#include "formula.h"
#include "slot.h"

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
// So many groups of a slot's readers fit in its header. Most designs have no more.
const size_t QUICK_GROUPS = 2;

// It lies before a slot's words, and is all that the commit of a plain signal needs.
struct Header {
    uint64_t readers[QUICK_GROUPS];
    uint32_t number;  // of its `Slot`
    uint32_t flags;   // Python sets a `Watch` here, as the word before the first

    static Header &of(uint32_t *words) { return reinterpret_cast<Header *>(words)[-1]; }
};
static_assert(sizeof(Header) == 6 * sizeof(uint32_t), "HEADER in layout.py");
// A header's flag for a slot that has several words, or uses any of the vectors in its `Slot`.
const uint32_t NOT_PLAIN = 8;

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

// A coroutine in `until` or `repeat`. Edges are skipped for it while `ends` is 0 and edges are left.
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
    // kernel.py reads these four by their places.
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
    vector<Processes *> due_domains;  // their clock edge or asynchronous reset has just come
    // Always has room for `most_writes` more, so that processes need not check.
    vector<Change> changes;
    size_t change_count = 0, most_writes = 0;
    vector<Wait *> at_edge;  // whose clock edge is in this commit
    vector<Wait *> skipped;  // in this instant
    vector<Probe *> stale;
    vector<uint32_t> events;  // triples of an Event, the number of its subject, and a detail
    Time next_feed = NEVER;
    Wall::time_point entered;
    unsigned unchecked = 0;  // delta cycles since the last look at the wall clock

    Kernel(Run *run_processes, size_t processes, size_t block_size)
        : run_processes(run_processes),
          block(block_size),
          groups((processes + 63) / 64),
          comb(processes / 64 + QUICK_GROUPS),
          woken(comb) {
        make_room();
    }

    // A slot whose vectors are about to be used.
    Slot &mark_not_plain(uint32_t *words) {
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
            for (Processes *domain : due_domains) may_run |= (*domain)[group];
            uint64_t bits = woken[group] & may_run;
            if (!bits) continue;
            end = run_processes(block.data(), 64 * group, bits, end, messages);
            // A clocked process with a message has it again at the next edge.
            woken[group] = (woken[group] & ~bits) | (messages & ~comb[group]);
            for (; messages; messages &= messages - 1)
                report(MESSAGE, 64 * group + __builtin_ctzll(messages));
        }
        due_domains.clear();
        change_count = end - changes.data();
    }

    // Returns whether any value changed.
    bool commit() {
        bool any = false;
        uint64_t readers[QUICK_GROUPS] = {};
        const bool none_is_plain = reports_all;
        for (Change *change = changes.data(), *end = change + change_count; change < end; change++) {
            uint32_t *words = change->words;
            Header &header = Header::of(words);
            if (header.flags || none_is_plain || words[0] == words[1]) {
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
        // If nothing changed, a later write put the old value back. The clocked process that wrote
        // first sees no new input, but must still write again at its next edge, so it is woken.
        auto wake = [&](size_t group, uint64_t bits) {
            woken[group] |= changed ? bits : bits & ~comb[group];
        };
        for (size_t group = 0; group < QUICK_GROUPS; group++) wake(group, header.readers[group]);
        for (uint32_t reader : slot.later_readers) wake(reader / 64, uint64_t(1) << reader % 64);
        if (!changed) return false;

        uint32_t level = *present & 1;
        for (Processes *domain : slot.domains[level]) due_domains.push_back(domain);
        for (Wait *wait : slot.waits)
            if (wait->polarity == level) at_edge.push_back(wait);
        for (Probe *probe : slot.probes) mark_stale(*probe);
        if (header.flags & (ANY_CHANGE | (level ? RISE : FALL)) || reports_all)
            report(CHANGED, header.number, row);
        return true;
    }

    // After the whole commit, since that is when Amaranth samples.
    void count_edges() {
        for (Wait *wait : at_edge) {
            if (--wait->edges_left == 0 || wait->skipped || wait->ends.value()) {
                report(WAIT_ENDED, wait->number);
            } else {
                wait->skipped = true;
                skipped.push_back(wait);
            }
        }
        at_edge.clear();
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
        due_domains.clear();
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
