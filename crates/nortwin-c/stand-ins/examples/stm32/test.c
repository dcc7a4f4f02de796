// Runs quad_flash.c on the twin. Build it with -DDUMMY_CYCLES=6 to see it fail.

#include <string.h>

#include "quad_flash.h"

QSPI_HandleTypeDef hqspi = {.Instance = QUADSPI, .Init = {.ClockPrescaler = 2, .FlashSize = 21}};

int main(void) {
  NortwinChip *chip;
  if (nortwin_new("w25q32jv", &chip)) return 2;
  nortwin_stm32_attach_qspi(chip, 216000000);

  uint8_t text[] = "hello, flash", back[sizeof text];
  bool passed = HAL_QSPI_Init(&hqspi) == HAL_OK && quad_flash_program(0x1000, text, sizeof text) &&
                quad_flash_read(0x1000, back, sizeof back);

  passed = !nortwin_check_no_findings(chip) && passed && memcmp(text, back, sizeof text) == 0;
  printf("%s %s\n", passed ? "PASS" : "FAIL", nortwin_last_error());
  nortwin_free(chip);
  return !passed;
}
