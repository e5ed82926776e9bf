/* Sends two frames: red and green ramps, and then the same with blue added. */
#include <stdint.h>

#include "out/leds.h"

#define REGISTER(offset) (*(volatile uint32_t *)(LEDS_BASE + (offset)))

static void show(void) {
    REGISTER(LEDS_CONTROL) = LEDS_CONTROL_START;
    while (!(REGISTER(LEDS_STATUS) & LEDS_STATUS_DONE)) {}
    REGISTER(LEDS_STATUS) = LEDS_STATUS_DONE;
}

int main(void) {
    for (uint32_t led = 0; led < LEDS_LEDS; led++) {
        REGISTER(LEDS_PIXEL(0, led)) = (led + 1) << 20;
        REGISTER(LEDS_PIXEL(1, led)) = (led + 1) << 12;
    }
    show();
    for (uint32_t led = 0; led < LEDS_LEDS; led++)
        for (uint32_t chain = 0; chain < LEDS_CHAINS; chain++)
            REGISTER(LEDS_PIXEL(chain, led)) |= 0x40;
    show();
    return 0;
}
