// It compiles as C and as C++.

#include "board.h"

#include <stdlib.h>
#include <string.h>

#define SHORTEST_READING_NS 100

static NortwinChip *flash;
static uint64_t start_ns;
// Until a chip is attached, as in the constructors of a library's global objects.
static uint64_t own_ns;
static uint64_t reading_ns;
static unsigned select_pin = NORTWIN_BOARD_PINS;

// An input reads high, as with a pull-up.
static struct {
  bool is_low, is_wired;
  NortwinPin to;
} pins[NORTWIN_BOARD_PINS];

void nortwin_board_stop(const char *reason) {
  fflush(stdout);
  fprintf(stderr, "nortwin: %s\n", reason);
  abort();
}

void nortwin_board_check(NortwinResult result) {
  if (result != NORTWIN_OK && result != NORTWIN_STALLED) nortwin_board_stop(nortwin_last_error());
}

static unsigned checked(unsigned pin) {
  if (pin >= NORTWIN_BOARD_PINS) nortwin_board_stop("the board has no such pin");
  return pin;
}

void nortwin_board_attach(NortwinChip *chip, unsigned select) {
  flash = chip;
  select_pin = select;
  start_ns = own_ns = reading_ns = 0;
  memset(pins, 0, sizeof pins);
  if (chip) nortwin_board_check(nortwin_now_ns(chip, &start_ns));
}

void nortwin_board_wire(unsigned pin, NortwinPin to) {
  if (to == NORTWIN_PIN_S || to == NORTWIN_PIN_C || to == NORTWIN_PIN_D)
    nortwin_board_stop("only W, TSL, HOLD and RESET can be wired to a pin");
  pins[checked(pin)].is_wired = true;
  pins[pin].to = to;
  nortwin_board_write_pin(pin, !pins[pin].is_low);
}

NortwinChip *nortwin_board_chip(void) {
  if (!flash) nortwin_board_stop("the program uses the bus, and no chip has been attached to it");
  return flash;
}

bool nortwin_board_is_selected(void) { return select_pin < NORTWIN_BOARD_PINS && pins[select_pin].is_low; }

void nortwin_board_write_pin(unsigned pin, bool is_high) {
  pins[checked(pin)].is_low = !is_high;
  if (flash && pin == select_pin) nortwin_board_check(is_high ? nortwin_deselect(flash) : nortwin_select(flash));
  if (pins[pin].is_wired) {
    NortwinLevel level = is_high ? NORTWIN_LEVEL_HIGH : NORTWIN_LEVEL_LOW;
    nortwin_board_check(nortwin_set_pin(nortwin_board_chip(), pins[pin].to, level));
  }
}

bool nortwin_board_read_pin(unsigned pin) { return !pins[checked(pin)].is_low; }

uint64_t nortwin_board_now_ns(void) {
  uint64_t ns = start_ns + own_ns;
  if (flash) nortwin_board_check(nortwin_now_ns(flash, &ns));
  return ns - start_ns;
}

void nortwin_board_wait_ns(uint64_t ns) {
  reading_ns = 0;
  if (flash) nortwin_board_check(nortwin_advance_ns(flash, ns));
  else own_ns += ns;
}

uint64_t nortwin_board_read_clock(uint64_t tick_ns) {
  // Each reading in a row takes twice as long, up to a tenth of a tick.
  uint64_t ns = reading_ns ? 2 * reading_ns : SHORTEST_READING_NS;
  if (ns > tick_ns / 10) ns = tick_ns / 10;
  nortwin_board_wait_ns(ns);
  reading_ns = ns;
  return nortwin_board_now_ns() / tick_ns;
}

static void reverse_bits(uint8_t *bytes, size_t len) {
  for (size_t index = 0; index < len; index++) {
    unsigned reversed = 0;
    for (int bit = 0; bit < 8; bit++) reversed = reversed << 1 | (bytes[index] >> bit & 1);
    bytes[index] = (uint8_t)reversed;
  }
}

void nortwin_board_transfer(NortwinBoardSpi spi, const uint8_t *sent, uint8_t *received, size_t len) {
  NortwinChip *chip = nortwin_board_chip();
  // Another device on the bus may use any mode.
  if (nortwin_board_is_selected() && (spi.mode == 1 || spi.mode == 2))
    nortwin_board_stop("the chip works in SPI modes 0 and 3, and is being sent bytes in mode 1 or 2");
  reading_ns = 0;
  nortwin_board_check(nortwin_set_clock_hz(chip, spi.hz));
  uint8_t piece[256];
  for (size_t done = 0; done < len; done += sizeof piece) {
    size_t count = len - done < sizeof piece ? len - done : sizeof piece;
    if (sent) memcpy(piece, sent + done, count);
    else memset(piece, 0xFF, count);
    if (spi.is_lsb_first) reverse_bits(piece, count);
    nortwin_board_check(nortwin_transfer(chip, piece, piece, count));
    if (spi.is_lsb_first) reverse_bits(piece, count);
    if (received) memcpy(received + done, piece, count);
  }
}
