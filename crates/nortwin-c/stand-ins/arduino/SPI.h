// A stand-in for Arduino's SPI library. Every SPIClass leads to the attached chip.

#pragma once

#include "Arduino.h"

#define SPI_HAS_TRANSACTION 1
#define SPI_HAS_NOTUSINGINTERRUPT 1

#define SPI_MODE0 0
#define SPI_MODE1 1
#define SPI_MODE2 2
#define SPI_MODE3 3

#define SPI_CLOCK_DIV2 2
#define SPI_CLOCK_DIV4 4
#define SPI_CLOCK_DIV8 8
#define SPI_CLOCK_DIV16 16
#define SPI_CLOCK_DIV32 32
#define SPI_CLOCK_DIV64 64
#define SPI_CLOCK_DIV128 128

class SPISettings {
 public:
  constexpr SPISettings() : SPISettings(4000000, MSBFIRST, SPI_MODE0) {}
  constexpr SPISettings(uint32_t hz, uint8_t order, uint8_t mode) : hz_(hz), order_(order), mode_(mode) {}

 private:
  friend class SPIClass;
  uint32_t hz_;
  uint8_t order_, mode_;
};

class SPIClass {
 public:
  // Some cores take a bus's number here, and its pins in begin().
  constexpr explicit SPIClass(uint8_t = 0) {}
  void begin(int = -1, int = -1, int = -1, int = -1) {}
  void end() {}
  void beginTransaction(SPISettings settings) { settings_ = settings; }
  void endTransaction() {}
  void usingInterrupt(int) {}
  void notUsingInterrupt(int) {}

  void setBitOrder(uint8_t order) { settings_.order_ = order; }
  void setDataMode(uint8_t mode) { settings_.mode_ = mode; }
  void setClockDivider(uint32_t divider) { settings_.hz_ = F_CPU / max(divider, 2u); }
  void setFrequency(uint32_t hz) { settings_.hz_ = hz; }

  uint8_t transfer(uint8_t value) { return transfer(&value, 1), value; }
  uint16_t transfer16(uint16_t value);
  void transfer(void *bytes, size_t len) { transfer(bytes, bytes, len); }

  // These are not on every core. A buffer may be NULL.
  void transfer(const void *sent, void *received, size_t len);
  void transferBytes(const uint8_t *sent, uint8_t *received, uint32_t len) { transfer(sent, received, len); }
  void writeBytes(const uint8_t *sent, uint32_t len) { transfer(sent, nullptr, len); }
  void write(uint8_t value) { transfer(value); }

 private:
  SPISettings settings_;
};

extern SPIClass SPI, SPI1;
