#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_AHB1ENR REGISTER(0x40023830)
#define RCC_APB1ENR REGISTER(0x40023840)
#define RCC_APB2ENR REGISTER(0x40023844)
#define GPIOA_MODER REGISTER(0x40020000)
#define GPIOA_BSRR REGISTER(0x40020018)
#define GPIOA_AFRL REGISTER(0x40020020)
#define SPI1_CR1 REGISTER(0x40013000)
#define SPI1_SR REGISTER(0x40013008)
#define SPI1_DR REGISTER(0x4001300C)
#define USART2_SR REGISTER(0x40004400)
#define USART2_DR REGISTER(0x40004404)
#define USART2_BRR REGISTER(0x40004408)
#define USART2_CR1 REGISTER(0x4000440C)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)

#define CLOCK_HZ 16000000
#define SELECT_PIN 4

int main(void);
extern uint32_t bss_start[], bss_end[], stack_top[];

volatile uint32_t milliseconds;

static void put(char character) {
  while (!(USART2_SR & 1 << 7)) continue;  // TXE
  USART2_DR = character;
}

static void put_number(uint32_t number) {
  if (number >= 10) put_number(number / 10);
  put('0' + number % 10);
}

void print(const char *word, uint32_t number) {
  while (*word) put(*word++);
  put(' ');
  put_number(number);
  put('\n');
}

void flash_select(void) { GPIOA_BSRR = 1 << (SELECT_PIN + 16); }

void flash_deselect(void) { GPIOA_BSRR = 1 << SELECT_PIN; }

uint8_t spi_exchange(uint8_t byte) {
  SPI1_DR = byte;
  while (!(SPI1_SR & 1)) continue;  // RXNE
  return SPI1_DR;
}

static void tick(void) { milliseconds++; }

void start(void) {
  for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
  RCC_AHB1ENR |= 1;
  RCC_APB1ENR |= 1 << 17;
  RCC_APB2ENR |= 1 << 12;
  // PA2 is USART2's output, PA4 is a plain output, and PA5 to PA7 are SPI1.
  flash_deselect();
  GPIOA_MODER |= 0xA920;
  GPIOA_AFRL = 0x55500700;
  flash_deselect();
  USART2_BRR = CLOCK_HZ / 115200;
  USART2_CR1 = 1 << 13 | 1 << 3;
  SPI1_CR1 = 1 << 9 | 1 << 8 | 1 << 6 | 1 << 2;
  SYSTICK_RELOAD = CLOCK_HZ / 1000 - 1;
  SYSTICK_VALUE = 0;
  SYSTICK_CONTROL = 7;
  main();
  for (;;) __asm__("wfi");
}

__attribute__((section(".vectors"), used)) static const void *const vectors[16] = {
    stack_top, start, [15] = tick};
