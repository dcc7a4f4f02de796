#include "flash.h"

#include "board.h"

static void begin(uint8_t opcode, uint32_t address) {
  flash_select();
  spi_exchange(opcode);
  for (int shift = 16; shift >= 0; shift -= 8) spi_exchange(address >> shift);
}

void flash_enable_write(void) {
  flash_select();
  spi_exchange(WRITE_ENABLE);
  flash_deselect();
}

uint8_t flash_status(void) {
  flash_select();
  spi_exchange(STATUS);
  uint8_t status = spi_exchange(0);
  flash_deselect();
  return status;
}

void flash_send(uint8_t opcode, uint32_t address, const void *data, size_t len) {
  begin(opcode, address);
  for (const uint8_t *byte = data; len--;) spi_exchange(*byte++);
  flash_deselect();
}

void flash_read(uint32_t address, void *data, size_t len) {
  begin(READ, address);
  for (uint8_t *byte = data; len--;) *byte++ = spi_exchange(0);
  flash_deselect();
}

void flash_change(uint8_t opcode, uint32_t address, const void *data, size_t len) {
  flash_enable_write();
  flash_send(opcode, address, data, len);
  while (flash_status() & 1) continue;
}
