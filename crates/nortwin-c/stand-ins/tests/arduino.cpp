// The Arduino stand-in. Expected values are from Arduino's reference and the datasheets.
// With an argument, it makes a mistake that must end the program.

#include <Arduino.h>
#include <SPI.h>
#include <Stream.h>
#include <avr/pgmspace.h>
#include <util/delay.h>

#include <algorithm>
#include <initializer_list>

#include "../../tests/expect.h"

#if ARDUINO < 100 || !defined(SPI_HAS_TRANSACTION)
#error "libraries choose their code by these"
#endif

// A library's global object may do this before main().
static const bool started_early = (digitalWrite(SS, HIGH), delay(3), millis() == 3);

static uint8_t send(std::initializer_list<uint8_t> bytes) {
  uint8_t last = 0;
  digitalWrite(SS, LOW);
  for (uint8_t each : bytes) last = SPI.transfer(each);
  digitalWrite(SS, HIGH);
  return last;
}

static uint64_t count(NortwinChip *chip, const char *rule) {
  uint64_t found;
  OK(nortwin_findings_count(chip, rule, &found));
  return found;
}

static void transfers(NortwinChip *chip) {
  uint8_t bytes[] = {0x9F, 0, 0, 0}, answer[4];
  digitalWrite(SS, LOW);
  EXPECT(digitalRead(SS) == LOW);
  SPI.transfer(bytes, answer, 4);
  digitalWrite(SS, HIGH);
  EXPECT(memcmp(answer + 1, "\xEF\x40\x16", 3) == 0);
  digitalWrite(SS, LOW);
  EXPECT(SPI1.transfer16(0x9F00) == 0xFFEF && SPI1.transfer16(0) == 0x4016);
  digitalWrite(SS, HIGH);
  SPI.beginTransaction(SPISettings(1000000, LSBFIRST, SPI_MODE3));
  digitalWrite(SS, LOW);
  EXPECT(SPI.transfer16(0x00F9) == 0xF7FF);
  digitalWrite(SS, HIGH);
  // Another device's bytes, in its own mode.
  SPI.beginTransaction(SPISettings(1000000, MSBFIRST, SPI_MODE1));
  digitalWrite(9, LOW);
  SPI.transfer(0x06);
  digitalWrite(9, HIGH);
  // READ may run at 50 MHz, and this board gives 8.
  SPI.beginTransaction(SPISettings(104000000, MSBFIRST, SPI_MODE0));
  EXPECT(send({0x05, 0}) == 0);
  unsigned long start = micros();
  digitalWrite(SS, LOW);
  SPI.write(0x03);
  SPI.transfer(nullptr, nullptr, 999);
  digitalWrite(SS, HIGH);
  EXPECT((micros() - start) / 10 == 100);
  OK(nortwin_check_no_findings(chip));
}

// A sector erase takes 45 ms.
static void waits(NortwinChip *chip) {
  for (int way = 0; way < 5; way++) {
    send({0x06});
    send({0x20, 0, 0, 0});
    delay(44);
    EXPECT(send({0x05, 0}) & 1);
    if (way == 0) delay(1);
    if (way == 1) delayMicroseconds(1000);
    if (way == 2) _delay_ms(1);
    for (unsigned long start = millis(); way == 3 && millis() - start < 2;) yield();
    for (unsigned long start = micros(); way == 4 && micros() - start < 1000;) yield();
    EXPECT(send({0x05, 0}) == 0);
  }
  OK(nortwin_check_no_findings(chip));
  send({0xB9});
  delayMicroseconds(3);
  send({0xAB});
  send({0x9F, 0});
  EXPECT(nortwin_check_no_findings(chip) == NORTWIN_FAILED);
}

static void a_pin_resets_the_chip() {
  NortwinChip *chip = new_chip("m25pe80");
  nortwin_arduino_attach(chip, SS);
  nortwin_arduino_wire(7, NORTWIN_PIN_RESET);
  send({0x06});
  digitalWrite(7, LOW);
  delayMicroseconds(10);
  digitalWrite(7, HIGH);
  delay(1);
  EXPECT(send({0x05, 0}) == 0 && count(chip, "busy") == 0);
  nortwin_free(chip);
}

static int write_two_bytes(NortwinChip *chip, NortwinPromises *, void *) {
  nortwin_arduino_attach(chip, SS);
  send({0x06});
  send({0x02, 0, 0, 0, 0, 0});
  delay(3);
  return 0;
}

static int wait_for_a_whole_byte(NortwinChip *chip, const void *, void *) {
  nortwin_arduino_attach(chip, SS);
  EXPECT(millis() == 0);
  while ((uint8_t)(send({0x03, 0, 0, 0, 0}) + 1) > 1) delay(1);
  return 0;
}

static void an_explorer_gets_out_of_a_stalled_library() {
  NortwinChip *chip = new_chip("w25q32jv");
  NortwinExplorer *explorer;
  OK(nortwin_explorer_new(chip, &explorer));
  OK(nortwin_explorer_patience(explorer, 1000, 1000000000000));
  REFUSED(nortwin_explorer_run(explorer, write_two_bytes, wait_for_a_whole_byte, 0, NULL, NULL), NORTWIN_FAILED, "stalled");
  nortwin_explorer_free(explorer);
  nortwin_free(chip);
}

struct Page : Print {
  String text;
  size_t write(uint8_t value) override { return text.concat((char)value); }
};

static void text() {
  static const char name[] PROGMEM = "flash";
  Page page;
  page.print(F("id "));
  page.print((byte)0xEF, HEX);
  page.print(' ');
  page.print((byte)7);
  page.print(-1, HEX);
  page.print(1.5);
  page.print(2.126f, 1);
  page.printf("%03d", 4);
  EXPECT(page.println(5UL, BIN) == 5);
  EXPECT(page.text == "id EF 7FFFFFFFF1.502.1004101\r\n");
  String joined = "a " + String(name) + ' ' + 12 + true;
  char part[4];
  joined.toCharArray(part, sizeof part, 2);
  EXPECT(joined == "a flash 121" && strcmp(part, "fla") == 0 && joined.substring(8).toInt() == 121);
  EXPECT(joined.indexOf('f') == 2 && joined.indexOf("z") == -1 && joined[99] == 0 && pgm_read_byte(name) == 'f');
  EXPECT(min(3u, 200L) == 3 && max((byte)1, 2) == 2 && std::min(1, 2) == 1 && highByte(0x1234) == 0x12);
  long drawn = random(5, 8);
  EXPECT(drawn >= 5 && drawn < 8);
}

int main(int count, char **words) {
  const String mistake = count > 1 ? words[1] : "";
  if (mistake == "no-chip") send({0x9F});
  NortwinChip *chip = new_chip("w25q32jv");
  nortwin_arduino_attach(chip, SS);
  SPI.begin();
  if (mistake == "mode") SPI.setDataMode(SPI_MODE2), send({0x9F});
  EXPECT(started_early);
  transfers(chip);
  waits(chip);
  nortwin_free(chip);
  a_pin_resets_the_chip();
  an_explorer_gets_out_of_a_stalled_library();
  text();
}
