// A stand-in for STM32's HAL, on the nortwin flash twin. docs/reference/stand-ins.md is its manual.
// The installer adds the headers of each family, such as stm32f4xx_hal.h, which include this one.
//
// The peripherals have no registers, so code that would go round the HAL does not compile. The
// constants have the HAL's names, and values of their own.

#pragma once

#include <math.h>
#include <nortwin.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HAL_GPIO_MODULE_ENABLED
#define HAL_SPI_MODULE_ENABLED
#define HAL_QSPI_MODULE_ENABLED

#define __I volatile const
#define __O volatile
#define __IO volatile
#define __STATIC_INLINE static inline
// Microsoft's compiler has no weak functions, so there the callbacks cannot be replaced.
#ifdef __GNUC__
#define __WEAK __attribute__((weak))
#define __PACKED __attribute__((packed))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#else
#define __WEAK
#endif
#ifndef __weak
#define __weak __WEAK
#endif
#ifndef __packed
#define __packed __PACKED
#endif

#define UNUSED(name) ((void)(name))
#define assert_param(condition) ((void)0)
#define SET_BIT(word, bits) ((word) |= (bits))
#define CLEAR_BIT(word, bits) ((word) &= ~(bits))
#define READ_BIT(word, bits) ((word) & (bits))
#define MODIFY_REG(word, cleared, set) ((word) = ((word) & ~(cleared)) | (set))
#define POSITION_VAL(word) nortwin_stm32_lowest_bit(word)

static inline uint32_t nortwin_stm32_lowest_bit(uint32_t word) {
  uint32_t place = 0;
  while (place < 32 && !(word >> place & 1)) place++;
  return place;
}

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
typedef enum { HAL_UNLOCKED, HAL_LOCKED } HAL_LockTypeDef;
typedef enum { RESET, SET } FlagStatus, ITStatus;
typedef enum { DISABLE, ENABLE } FunctionalState;
typedef enum { SUCCESS, ERROR } ErrorStatus;

// Only its address is of use.
typedef struct {
  char unused;
} GPIO_TypeDef, SPI_TypeDef, QUADSPI_TypeDef, DMA_HandleTypeDef;

// Time.

#define HAL_MAX_DELAY 0xFFFFFFFFu

// The rate at which __NOP() runs. It is 16 MHz until you set it.
extern uint32_t SystemCoreClock;

static inline HAL_StatusTypeDef HAL_Init(void) { return HAL_OK; }
uint32_t HAL_GetTick(void);
void HAL_Delay(uint32_t ms);
void __NOP(void);
// CubeMX writes this one into main.c. Ours ends the program.
void Error_Handler(void);

// Clocks, interrupts and caches, which have nothing to do here.

#define __disable_irq() ((void)0)
#define __enable_irq() ((void)0)
#define __get_PRIMASK() 0u
#define __set_PRIMASK(mask) ((void)(mask))
#define __DMB() ((void)0)
#define __DSB() ((void)0)
#define __ISB() ((void)0)
#define SCB_CleanDCache_by_Addr(address, len) ((void)(address), (void)(len))
#define SCB_InvalidateDCache_by_Addr(address, len) ((void)(address), (void)(len))
#define HAL_NVIC_SetPriority(interrupt, priority, subpriority) ((void)0)
#define HAL_NVIC_EnableIRQ(interrupt) ((void)0)
#define HAL_NVIC_DisableIRQ(interrupt) ((void)0)

#define NORTWIN_STM32_CLOCK(name)                             \
  static inline void __HAL_RCC_##name##_CLK_ENABLE(void) {}   \
  static inline void __HAL_RCC_##name##_CLK_DISABLE(void) {}  \
  static inline void __HAL_RCC_##name##_FORCE_RESET(void) {}  \
  static inline void __HAL_RCC_##name##_RELEASE_RESET(void) {}
NORTWIN_STM32_CLOCK(GPIOA) NORTWIN_STM32_CLOCK(GPIOB) NORTWIN_STM32_CLOCK(GPIOC)
NORTWIN_STM32_CLOCK(GPIOD) NORTWIN_STM32_CLOCK(GPIOE) NORTWIN_STM32_CLOCK(GPIOF)
NORTWIN_STM32_CLOCK(GPIOG) NORTWIN_STM32_CLOCK(GPIOH) NORTWIN_STM32_CLOCK(GPIOI)
NORTWIN_STM32_CLOCK(GPIOJ) NORTWIN_STM32_CLOCK(GPIOK) NORTWIN_STM32_CLOCK(QSPI)
NORTWIN_STM32_CLOCK(SPI1) NORTWIN_STM32_CLOCK(SPI2) NORTWIN_STM32_CLOCK(SPI3)
NORTWIN_STM32_CLOCK(SPI4) NORTWIN_STM32_CLOCK(SPI5) NORTWIN_STM32_CLOCK(SPI6)

// GPIO.

extern GPIO_TypeDef nortwin_stm32_ports[11];
#define GPIOA (&nortwin_stm32_ports[0])
#define GPIOB (&nortwin_stm32_ports[1])
#define GPIOC (&nortwin_stm32_ports[2])
#define GPIOD (&nortwin_stm32_ports[3])
#define GPIOE (&nortwin_stm32_ports[4])
#define GPIOF (&nortwin_stm32_ports[5])
#define GPIOG (&nortwin_stm32_ports[6])
#define GPIOH (&nortwin_stm32_ports[7])
#define GPIOI (&nortwin_stm32_ports[8])
#define GPIOJ (&nortwin_stm32_ports[9])
#define GPIOK (&nortwin_stm32_ports[10])

#define GPIO_PIN_0 ((uint16_t)0x0001)
#define GPIO_PIN_1 ((uint16_t)0x0002)
#define GPIO_PIN_2 ((uint16_t)0x0004)
#define GPIO_PIN_3 ((uint16_t)0x0008)
#define GPIO_PIN_4 ((uint16_t)0x0010)
#define GPIO_PIN_5 ((uint16_t)0x0020)
#define GPIO_PIN_6 ((uint16_t)0x0040)
#define GPIO_PIN_7 ((uint16_t)0x0080)
#define GPIO_PIN_8 ((uint16_t)0x0100)
#define GPIO_PIN_9 ((uint16_t)0x0200)
#define GPIO_PIN_10 ((uint16_t)0x0400)
#define GPIO_PIN_11 ((uint16_t)0x0800)
#define GPIO_PIN_12 ((uint16_t)0x1000)
#define GPIO_PIN_13 ((uint16_t)0x2000)
#define GPIO_PIN_14 ((uint16_t)0x4000)
#define GPIO_PIN_15 ((uint16_t)0x8000)
#define GPIO_PIN_All ((uint16_t)0xFFFF)

enum { GPIO_MODE_INPUT, GPIO_MODE_OUTPUT_PP, GPIO_MODE_OUTPUT_OD, GPIO_MODE_AF_PP, GPIO_MODE_AF_OD, GPIO_MODE_ANALOG };
enum { GPIO_NOPULL, GPIO_PULLUP, GPIO_PULLDOWN };
enum { GPIO_SPEED_FREQ_LOW, GPIO_SPEED_FREQ_MEDIUM, GPIO_SPEED_FREQ_HIGH, GPIO_SPEED_FREQ_VERY_HIGH };
enum { GPIO_SPEED_LOW, GPIO_SPEED_MEDIUM, GPIO_SPEED_FAST, GPIO_SPEED_HIGH };
enum { GPIO_AF0_SPI1, GPIO_AF0_SPI2, GPIO_AF5_SPI1, GPIO_AF5_SPI2, GPIO_AF5_SPI3, GPIO_AF6_SPI3, GPIO_AF5_SPI4 };
enum { GPIO_AF5_SPI5, GPIO_AF5_SPI6, GPIO_AF9_QSPI, GPIO_AF10_QSPI, GPIO_AF9_QUADSPI, GPIO_AF10_QUADSPI };

typedef enum { GPIO_PIN_RESET, GPIO_PIN_SET } GPIO_PinState;

typedef struct {
  uint32_t Pin, Mode, Pull, Speed, Alternate;
} GPIO_InitTypeDef;

void HAL_GPIO_Init(GPIO_TypeDef *port, const GPIO_InitTypeDef *settings);
void HAL_GPIO_DeInit(GPIO_TypeDef *port, uint32_t pins);
void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pins, GPIO_PinState level);
void HAL_GPIO_TogglePin(GPIO_TypeDef *port, uint16_t pins);
GPIO_PinState HAL_GPIO_ReadPin(const GPIO_TypeDef *port, uint16_t pins);

// Powers the board up with this chip on SPI, and that pin as its chip select. `bus_hz` is the clock
// that the prescaler divides. NULL takes the chip away.
void nortwin_stm32_attach_spi(NortwinChip *chip, uint32_t bus_hz, GPIO_TypeDef *port, uint16_t pin);
// The same on QUADSPI, which drives chip select itself.
void nortwin_stm32_attach_qspi(NortwinChip *chip, uint32_t bus_hz);
// Lets a pin drive the attached chip's W, TSL, HOLD or RESET.
void nortwin_stm32_wire(GPIO_TypeDef *port, uint16_t pin, NortwinPin to);

#ifdef __cplusplus
}
#endif

#include "stm32_hal_qspi.h"
#include "stm32_hal_spi.h"
