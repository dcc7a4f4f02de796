// String, Print and Serial.

#include <stdarg.h>

#include "Arduino.h"

HardwareSerial Serial;

static std::string formatted(const char *format, va_list arguments) {
  va_list copy;
  va_copy(copy, arguments);
  std::string text(max(vsnprintf(nullptr, 0, format, copy), 0), '\0');
  va_end(copy);
  vsnprintf(&text[0], text.size() + 1, format, arguments);
  return text;
}

String::String(unsigned long long number, int base) {
  if (base < 2 || base > 16) base = DEC;
  do text_.insert(text_.begin(), "0123456789ABCDEF"[number % base]);
  while (number /= base);
}

// In any other base than ten, a board shows a negative number's 32 bits.
String::String(long long number, int base) {
  if (base == DEC) text_ = std::to_string(number);
  else *this = String(number < 0 ? (uint32_t)number : (unsigned long long)number, base);
}

String::String(double number, int decimals) {
  char digits[400];
  snprintf(digits, sizeof digits, "%.*f", constrain(decimals, 0, 20), number);
  text_ = digits;
}

void String::toCharArray(char *buffer, unsigned room, unsigned start) const {
  if (room > 0) buffer[text_.copy(buffer, room - 1, min(start, length()))] = '\0';
}

String String::substring(unsigned start, unsigned end) const {
  String part;
  if (start < min(end, length())) part.text_ = text_.substr(start, end - start);
  return part;
}

size_t Print::write(const uint8_t *bytes, size_t len) {
  size_t written = 0;
  while (written < len && write(bytes[written])) written++;
  return written;
}

size_t Print::printf(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  std::string text = formatted(format, arguments);
  va_end(arguments);
  return write(text.data(), text.size());
}

size_t HardwareSerial::write(uint8_t value) { return value == '\r' || putchar(value) != EOF; }

void HardwareSerial::flush() { fflush(stdout); }
