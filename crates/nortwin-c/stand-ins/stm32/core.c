// The HAL's time and GPIO, on the board.

#include "core.h"

#define PINS_IN_A_PORT 16

uint32_t SystemCoreClock = 16000000;
GPIO_TypeDef nortwin_stm32_ports[11];
uint32_t nortwin_stm32_spi_hz, nortwin_stm32_qspi_hz;

uint32_t HAL_GetTick(void) { return (uint32_t)nortwin_board_read_clock(MS); }

// The HAL counts one tick more, and so waits up to 1 ms longer. Code can rely only on this much.
void HAL_Delay(uint32_t ms) { nortwin_board_wait_ns(ms ? (uint64_t)ms * MS : MS - nortwin_board_now_ns() % MS); }

void __NOP(void) { nortwin_board_wait_ns((1000000000ull + SystemCoreClock - 1) / SystemCoreClock); }

__WEAK void Error_Handler(void) { nortwin_board_stop("the program called Error_Handler()"); }

static unsigned first_pin(const GPIO_TypeDef *port) {
  for (unsigned index = 0; index < sizeof nortwin_stm32_ports / sizeof *port; index++)
    if (port == &nortwin_stm32_ports[index]) return index * PINS_IN_A_PORT;
  nortwin_board_stop("a GPIO port must be one of GPIOA to GPIOK");
  return 0;
}

static unsigned one_pin(const GPIO_TypeDef *port, uint16_t pin) {
  if (pin == 0 || (pin & (pin - 1)) != 0) nortwin_board_stop("a pin must be one of GPIO_PIN_0 to GPIO_PIN_15");
  return first_pin(port) + POSITION_VAL(pin);
}

static uint32_t checked(uint32_t bus_hz) {
  if (bus_hz < 1000) nortwin_board_stop("the bus clock is in Hz, and must be at least 1000");
  return bus_hz;
}

void nortwin_stm32_attach_spi(NortwinChip *chip, uint32_t bus_hz, GPIO_TypeDef *port, uint16_t pin) {
  nortwin_board_attach(chip, one_pin(port, pin));
  nortwin_stm32_spi_hz = checked(bus_hz);
  nortwin_stm32_qspi_hz = 0;
}

void nortwin_stm32_attach_qspi(NortwinChip *chip, uint32_t bus_hz) {
  nortwin_board_attach(chip, NORTWIN_BOARD_PINS);
  nortwin_stm32_spi_hz = 0;
  nortwin_stm32_qspi_hz = checked(bus_hz);
}

void nortwin_stm32_wire(GPIO_TypeDef *port, uint16_t pin, NortwinPin to) { nortwin_board_wire(one_pin(port, pin), to); }

void HAL_GPIO_Init(GPIO_TypeDef *port, const GPIO_InitTypeDef *settings) { UNUSED(port), UNUSED(settings); }

// A pin that is let go is pulled up.
void HAL_GPIO_DeInit(GPIO_TypeDef *port, uint32_t pins) { HAL_GPIO_WritePin(port, (uint16_t)pins, GPIO_PIN_SET); }

void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pins, GPIO_PinState level) {
  for (unsigned place = 0; place < PINS_IN_A_PORT; place++)
    if (pins >> place & 1) nortwin_board_write_pin(first_pin(port) + place, level != GPIO_PIN_RESET);
}

static uint16_t high_pins(const GPIO_TypeDef *port) {
  unsigned pins = 0;
  for (unsigned place = 0; place < PINS_IN_A_PORT; place++)
    pins |= (unsigned)nortwin_board_read_pin(first_pin(port) + place) << place;
  return (uint16_t)pins;
}

void HAL_GPIO_TogglePin(GPIO_TypeDef *port, uint16_t pins) {
  uint16_t high = high_pins(port);
  HAL_GPIO_WritePin(port, pins & high, GPIO_PIN_RESET);
  HAL_GPIO_WritePin(port, pins & ~high, GPIO_PIN_SET);
}

GPIO_PinState HAL_GPIO_ReadPin(const GPIO_TypeDef *port, uint16_t pins) {
  return high_pins(port) & pins ? GPIO_PIN_SET : GPIO_PIN_RESET;
}
