// A small driver for any SPI NOR flash with three address bytes.

#pragma once

#include <stddef.h>
#include <stdint.h>

enum { PROGRAM = 0x02, READ = 0x03, STATUS = 0x05, WRITE_ENABLE = 0x06 };
enum { ERASE_4K = 0x20, ERASE_64K = 0xD8 };

void flash_enable_write(void);
uint8_t flash_status(void);
// Sends an instruction with an address and data, and does not wait.
void flash_send(uint8_t opcode, uint32_t address, const void *data, size_t len);

void flash_read(uint32_t address, void *data, size_t len);
// A program or an erase, from its write enable to its end.
void flash_change(uint8_t opcode, uint32_t address, const void *data, size_t len);
