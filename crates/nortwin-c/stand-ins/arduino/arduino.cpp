// The core's pins, time and SPI, on the board.

#include <random>

// As C++, so that a project need not have a C compiler set up.
#include "../board.c"
#include "SPI.h"

SPIClass SPI, SPI1;

void nortwin_arduino_attach(NortwinChip *chip, uint8_t select) {
  nortwin_board_attach(chip, select);
  // An explorer's check must not depend on the ones before it.
  randomSeed(1);
}

void nortwin_arduino_wire(uint8_t pin, NortwinPin to) { nortwin_board_wire(pin, to); }

void digitalWrite(uint8_t pin, uint8_t level) { nortwin_board_write_pin(pin, level != LOW); }

int digitalRead(uint8_t pin) { return nortwin_board_read_pin(pin) ? HIGH : LOW; }

unsigned long millis() { return (unsigned long)nortwin_board_read_clock(1000000); }

unsigned long micros() { return (unsigned long)nortwin_board_read_clock(1000); }

void delay(unsigned long ms) { nortwin_board_wait_ns((uint32_t)ms * UINT64_C(1000000)); }

void delayMicroseconds(unsigned int us) { nortwin_board_wait_ns(us * UINT64_C(1000)); }

void _delay_ms(double ms) { _delay_us(ms * 1000); }

void _delay_us(double us) { nortwin_board_wait_ns((uint64_t)ceil(max(us, 0) * 1000)); }

// The standard fixes its numbers, so they are the same on every PC.
static std::minstd_rand generator;

void randomSeed(unsigned long seed) { generator.seed((uint32_t)seed); }

long random(long end) { return end > 0 ? (long)generator() % end : 0; }

long random(long start, long end) { return start + random(end - start); }

void SPIClass::transfer(const void *sent, void *received, size_t len) {
  // Libraries ask for the chip's highest rate, and get the board's.
  uint32_t hz = (uint32_t)min(max(settings_.hz_, 1u), F_CPU / 2);
  NortwinBoardSpi spi = {hz, settings_.mode_, settings_.order_ == LSBFIRST};
  nortwin_board_transfer(spi, (const uint8_t *)sent, (uint8_t *)received, len);
}

uint16_t SPIClass::transfer16(uint16_t value) {
  int high = settings_.order_ == LSBFIRST;
  uint8_t bytes[2];
  bytes[high] = highByte(value);
  bytes[!high] = lowByte(value);
  transfer(bytes, sizeof bytes);
  return (uint16_t)(bytes[high] << 8 | bytes[!high]);
}
