// What the sources of the STM32 stand-in share.

#pragma once

#include "../board.h"
#include "stm32_hal.h"

// In nanoseconds.
#define MS 1000000

// The clock that each peripheral divides, or 0 for the one that the chip is not on.
extern uint32_t nortwin_stm32_spi_hz, nortwin_stm32_qspi_hz;
