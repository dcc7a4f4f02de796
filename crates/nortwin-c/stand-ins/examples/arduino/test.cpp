// Runs TinyFlash on the twin. Its argument is the address to write at; try 0xFC.

#include "TinyFlash.h"

int main(int count, char **words) {
  uint32_t address = count > 1 ? strtoul(words[1], NULL, 0) : 0;
  NortwinChip *chip;
  if (nortwin_new("w25q32jv", &chip)) return 2;
  nortwin_arduino_attach(chip, SS);

  TinyFlash flash(SS);
  char text[] = "hello, flash", back[sizeof text];
  flash.begin();
  bool passed = flash.write(address, text, sizeof text);
  flash.read(address, back, sizeof back);

  passed = !nortwin_check_no_findings(chip) && passed && memcmp(text, back, sizeof text) == 0;
  Serial.print(passed ? "PASS " : "FAIL ");
  Serial.println(nortwin_last_error());
  nortwin_free(chip);
  return !passed;
}
