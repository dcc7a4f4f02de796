// A flash library for Arduino, which knows nothing of nortwin.

#pragma once

#include <Arduino.h>
#include <SPI.h>

class TinyFlash {
 public:
  explicit TinyFlash(uint8_t selectPin) : selectPin(selectPin) {}
  void begin();
  void read(uint32_t address, void *data, size_t len);
  // It forgets that a program must stay inside its page of 256 bytes.
  bool write(uint32_t address, const void *data, size_t len);

 private:
  void start(uint8_t opcode);
  void start(uint8_t opcode, uint32_t address);
  void finish();
  bool isBusy();

  uint8_t selectPin;
};
