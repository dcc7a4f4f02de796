// What the Arduino and STM32 stand-ins share: one chip, the pins that lead to it, and the time.
// It is theirs alone, and may change.

#pragma once

#include <nortwin.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NORTWIN_BOARD_PINS 256

// Ends the program, for a mistake that the chip has no finding for.
void nortwin_board_stop(const char *reason);
// Ends it if the library refused a call. An explorer gets a stalled program out by itself.
void nortwin_board_check(NortwinResult result);

// Powers the board up with this chip. `select` may be NORTWIN_BOARD_PINS, for no pin.
void nortwin_board_attach(NortwinChip *chip, unsigned select);
void nortwin_board_wire(unsigned pin, NortwinPin to);
NortwinChip *nortwin_board_chip(void);

bool nortwin_board_is_selected(void);
void nortwin_board_write_pin(unsigned pin, bool is_high);
bool nortwin_board_read_pin(unsigned pin);

// The time since the board was powered up.
uint64_t nortwin_board_now_ns(void);
void nortwin_board_wait_ns(uint64_t ns);
// The same in ticks, as the program reads it. A loop that only reads it gets to its end.
uint64_t nortwin_board_read_clock(uint64_t tick_ns);

typedef struct {
  uint32_t hz;
  // From 0 to 3.
  unsigned mode;
  bool is_lsb_first;
} NortwinBoardSpi;

// Sends FFh if `sent` is NULL. `received` may be NULL too, or the same as `sent`.
void nortwin_board_transfer(NortwinBoardSpi spi, const uint8_t *sent, uint8_t *received, size_t len);

#ifdef __cplusplus
}
#endif
