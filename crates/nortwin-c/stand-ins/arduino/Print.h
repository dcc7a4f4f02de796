// Arduino's Print and Stream, and a Serial that writes to stdout and never has input.

#pragma once

#include <stdint.h>
#include <string.h>

#include "WString.h"

class Print {
 public:
  virtual ~Print() {}
  virtual size_t write(uint8_t value) = 0;
  virtual size_t write(const uint8_t *bytes, size_t len);
  size_t write(const char *text, size_t len) { return write((const uint8_t *)text, len); }
  size_t write(const char *text) { return text ? write(text, strlen(text)) : 0; }
  virtual int availableForWrite() { return 0; }
  virtual void flush() {}

  template <class T> size_t print(const T &value) { return put(String(value)); }
  // `format` is an integer's base, or a fraction's number of decimals.
  template <class T> size_t print(const T &value, int format) { return put(String(value, format)); }
  size_t println() { return write("\r\n"); }
  template <class... T> size_t println(const T &...arguments) {
    size_t len = print(arguments...);
    return len + println();
  }
  size_t printf(const char *format, ...);

 private:
  size_t put(const String &text) { return write(text.c_str(), text.length()); }
};

class Stream : public Print {
 public:
  virtual int available() = 0;
  virtual int read() = 0;
  virtual int peek() = 0;
};

class HardwareSerial : public Stream {
 public:
  void begin(unsigned long, int = 0) {}
  void end() {}
  operator bool() const { return true; }
  using Print::write;
  size_t write(uint8_t value) override;
  size_t write(int value) { return write((uint8_t)value); }
  size_t write(unsigned value) { return write((uint8_t)value); }
  void flush() override;
  int available() override { return 0; }
  int read() override { return -1; }
  int peek() override { return -1; }
};

extern HardwareSerial Serial;
