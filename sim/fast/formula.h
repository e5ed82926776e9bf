// Evaluates what formulas.py makes of a test bench's expression.
#pragma once

#include <cstdint>
#include <vector>

class Formula {
  public:
    // `steps` is `count` pairs of an operation and its argument.
    Formula(const int64_t *steps, int64_t count) : steps(steps, steps + 2 * count), stack(count) {}

    int64_t value() {
        int64_t *top = stack.data();
        for (size_t at = 0; at < steps.size(); at += 2) {
            if (steps[at] == NUMBER) {
                *top++ = steps[at + 1];
            } else if (steps[at] == WORD) {
                *top++ = *reinterpret_cast<const uint32_t *>(steps[at + 1]);
            } else {
                top--;
                top[-1] = apply(steps[at], top[-1], top[0]);
            }
        }
        return stack[0];
    }

  private:
    // In the order of `Step` in formulas.py.
    enum { NUMBER, WORD, AND, OR, XOR, ADD, SUBTRACT, MULTIPLY, EQUAL, LESS, LEFT, RIGHT };

    static int64_t apply(int64_t operation, int64_t a, int64_t b) {
        switch (operation) {
            case AND: return a & b;
            case OR: return a | b;
            case XOR: return a ^ b;
            case ADD: return a + b;
            case SUBTRACT: return a - b;
            case MULTIPLY: return a * b;
            case EQUAL: return a == b;
            case LESS: return a < b;
            case LEFT: return int64_t(uint64_t(a) << b);
            default: return a >> (b < 63 ? b : 63);
        }
    }

    std::vector<int64_t> steps, stack;
};
