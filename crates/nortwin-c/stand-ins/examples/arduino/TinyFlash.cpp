#include "TinyFlash.h"

enum { PROGRAM = 0x02, READ = 0x03, STATUS = 0x05, WRITE_ENABLE = 0x06 };

void TinyFlash::begin() {
  digitalWrite(selectPin, HIGH);
  pinMode(selectPin, OUTPUT);
  SPI.begin();
}

void TinyFlash::read(uint32_t address, void *data, size_t len) {
  memset(data, 0, len);
  start(READ, address);
  SPI.transfer(data, len);
  finish();
}

bool TinyFlash::write(uint32_t address, const void *data, size_t len) {
  start(WRITE_ENABLE);
  finish();
  start(PROGRAM, address);
  for (const byte *next = (const byte *)data; len--;) SPI.transfer(*next++);
  finish();
  for (unsigned long began = millis(); isBusy();)
    if (millis() - began > 5) return false;
  return true;
}

void TinyFlash::start(uint8_t opcode) {
  SPI.beginTransaction(SPISettings(20000000, MSBFIRST, SPI_MODE0));
  digitalWrite(selectPin, LOW);
  SPI.transfer(opcode);
}

void TinyFlash::start(uint8_t opcode, uint32_t address) {
  start(opcode);
  SPI.transfer(address >> 16);
  SPI.transfer16(address);
}

void TinyFlash::finish() {
  digitalWrite(selectPin, HIGH);
  SPI.endTransaction();
}

bool TinyFlash::isBusy() {
  start(STATUS);
  byte status = SPI.transfer(0);
  finish();
  return bitRead(status, 0);
}
