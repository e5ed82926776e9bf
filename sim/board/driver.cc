// Runs the design that Yosys wrote to design.cc. engines.py is its only caller.
#include "design.cc"

#include <vector>

struct Run {
    cxxrtl_design::p_bench top;
    uint32_t outputs = 0;
    std::vector<int64_t> changes;  // pairs of cycle and outputs
};

extern "C" {

Run *pw_open() {
    Run *run = new Run;
    auto &store = run->top.STORE;
    for (size_t at = 0; at < store.depth; at++) store[at].data[0] = JUNK & store[at].msb_mask;
    return run;
}

void pw_close(Run *run) { delete run; }

// Runs the cycles from `start` up to `stop`, applying each (cycle, pins) pair before that cycle's
// clock edge. Returns the changes of the outputs, which last until the next call.
const int64_t *pw_run(Run *run, int64_t start, int64_t stop, const int64_t *inputs, int64_t count,
                      int64_t *changed) {
    auto &top = run->top;
    const int64_t *end = inputs + 2 * count;
    run->changes.clear();
    for (int64_t cycle = start; cycle < stop; cycle++) {
        for (; inputs < end && inputs[0] <= cycle; inputs += 2) {
            uint32_t pins = inputs[1];
            bool sck = pins >> SCK & 1, cs_n = pins >> CS_N & 1;
            bool spi_edge = sck != top.p_sck.get<bool>() || cs_n != top.p_cs__n.get<bool>();
            top.p_pins.set<uint32_t>(pins & ((1 << SCK) - 1));
            top.p_sck.set<bool>(sck);
            top.p_cs__n.set<bool>(cs_n);
            if (spi_edge) top.step();
        }
        // Nothing acts on the falling edge, so skipping it halves the work.
        top.prev_p_clk.set<bool>(false);
        top.p_clk.set<bool>(true);
        top.step();
        uint32_t outputs = top.p_dout.get<uint32_t>() | top.p_flags.get<uint32_t>() << TX;
        if (outputs != run->outputs) {
            run->outputs = outputs;
            run->changes.insert(run->changes.end(), {cycle, outputs});
        }
    }
    *changed = run->changes.size() / 2;
    return run->changes.data();
}
}
