// An STM32F4 with a serial port on USART2, and a flash on SPI1 whose chip select is PA4.

#pragma once

#include <stddef.h>
#include <stdint.h>

extern volatile uint32_t milliseconds;

// Prints a line such as "saved 3".
void print(const char *word, uint32_t number);

void flash_select(void);
void flash_deselect(void);
uint8_t spi_exchange(uint8_t byte);
