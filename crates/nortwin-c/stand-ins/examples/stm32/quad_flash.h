// A flash driver on STM32's QUADSPI, which knows nothing of nortwin.

#pragma once

#include <stdbool.h>

#include "stm32f7xx_hal.h"

// The bytes must lie in one page.
bool quad_flash_program(uint32_t address, uint8_t *data, uint32_t len);
bool quad_flash_read(uint32_t address, uint8_t *data, uint32_t len);
