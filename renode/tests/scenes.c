// Firmware for the tests and the benchmark. The monitor puts a scene's number in memory.

#include "../example/board.h"
#include "../example/flash.h"

#define SCENE (*(volatile uint32_t *)0x20008000)

static uint32_t word_at(uint32_t address) {
  uint32_t word;
  flash_read(address, &word, sizeof word);
  return word;
}

static void start_erase(uint8_t opcode) {
  flash_enable_write();
  flash_send(opcode, 0, NULL, 0);
}

static void sleep_ms(uint32_t span) {
  for (uint32_t start = milliseconds; milliseconds - start <= span;) __asm__("wfi");
}

static void make_mistakes(void) {
  flash_send(PROGRAM, 0, "\1\0\0\0", 4);
  print("unprepared", word_at(0));
  flash_change(PROGRAM, 0x1FC, "\1\0\0\0\2\0\0\0", 8);
  print("wrapped", word_at(0x100));
  flash_change(PROGRAM, 0x100, "\1\0\0\0", 4);
  print("overwritten", word_at(0x100));
  start_erase(ERASE_4K);
  print("early", word_at(0x100));
}

static void time_an_erase(void) {
  uint32_t start = milliseconds;
  flash_change(ERASE_64K, 0, NULL, 0);
  print("took", milliseconds - start);
}

static void time_an_erase_in_one_poll(void) {
  uint32_t start = milliseconds;
  start_erase(ERASE_4K);
  flash_select();
  spi_exchange(STATUS);
  while (spi_exchange(0) & 1) continue;
  flash_deselect();
  print("took", milliseconds - start);
}

static void count_polls(void) {
  start_erase(ERASE_4K);
  for (int left = 5000; left > 0 && flash_status() & 1; left--) continue;
  print("busy", flash_status() & 1);
}

// At 1 MHz the read takes the bus 33 ms, which must not come out of the sleep.
static void sleep_after_a_long_read(void) {
  static uint8_t bytes[4096];
  flash_read(0, bytes, sizeof bytes);
  start_erase(ERASE_4K);
  sleep_ms(30);
  print("busy", flash_status() & 1);
  sleep_ms(25);
  print("busy", flash_status() & 1);
}

static void show_and_enable(void) {
  print("status", flash_status());
  flash_enable_write();
}

// It leaves the chip alone, and reports the erase as done long before it is.
static void erase_blindly(void) {
  print("boot", word_at(0));
  start_erase(ERASE_4K);
  sleep_ms(10);
  print("early", 0);
  sleep_ms(50);
  print("late", 0);
}

static void rewrite_a_block(void) {
  flash_change(ERASE_64K, 0, NULL, 0);
  static uint32_t page[64];
  uint32_t wrong = 0;
  for (uint32_t address = 0; address < 0x10000; address += sizeof page) {
    page[0] = address;
    flash_change(PROGRAM, address, page, sizeof page);
    wrong += word_at(address) != address;
  }
  print("wrong", wrong);
}

// After a cut inside its program, it jumps into nothing.
static void trust_a_pointer(void) {
  uint32_t word = word_at(0);
  if (word != 0 && word != 0xFFFFFFFF) ((void (*)(void))0x30000001)();
  print("ready", 0);
  flash_change(PROGRAM, 0, "\0\0\0\0", 4);
}

static void send_opcode(uint8_t opcode) {
  flash_select();
  spi_exchange(opcode);
  flash_deselect();
}

// For a W25Q32JV. Its erase of 45 ms has run for about 31 ms at the line "resumed".
static void suspend_an_erase(void) {
  print("boot", 0);
  start_erase(ERASE_4K);
  sleep_ms(10);
  send_opcode(0x75);
  sleep_ms(50);
  print("busy", flash_status() & 1);
  send_opcode(0x7A);
  sleep_ms(20);
  print("resumed", 0);
  sleep_ms(30);
}

int main(void) {
  static void (*const scenes[])(void) = {
      make_mistakes,           time_an_erase,   time_an_erase_in_one_poll, count_polls,
      sleep_after_a_long_read, show_and_enable, erase_blindly,             rewrite_a_block,
      trust_a_pointer,         suspend_an_erase};
  scenes[SCENE]();
  print("done", 0);
  return 0;
}
