// Arduino's String, as far as flash libraries use it.

#pragma once

#include <stdlib.h>

#include <string>

class __FlashStringHelper;
#define F(text) (reinterpret_cast<const __FlashStringHelper *>(text))

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16

class String {
 public:
  String(const char *text = "") : text_(text ? text : "") {}
  String(const __FlashStringHelper *text) : String(reinterpret_cast<const char *>(text)) {}
  explicit String(char character) : text_(1, character) {}
  explicit String(int number, int base = DEC) : String((long long)number, base) {}
  explicit String(long number, int base = DEC) : String((long long)number, base) {}
  explicit String(long long number, int base = DEC);
  explicit String(unsigned number, int base = DEC) : String((unsigned long long)number, base) {}
  explicit String(unsigned long number, int base = DEC) : String((unsigned long long)number, base) {}
  explicit String(unsigned long long number, int base = DEC);
  explicit String(double number, int decimals = 2);

  const char *c_str() const { return text_.c_str(); }
  unsigned length() const { return (unsigned)text_.size(); }
  bool reserve(unsigned len) { return text_.reserve(len), true; }
  char charAt(unsigned index) const { return index < length() ? text_[index] : 0; }
  void setCharAt(unsigned index, char character) { (*this)[index] = character; }
  char operator[](unsigned index) const { return charAt(index); }
  char &operator[](unsigned index) { return index < length() ? text_[index] : (outside_ = 0); }
  void toCharArray(char *buffer, unsigned room, unsigned start = 0) const;
  void getBytes(unsigned char *buffer, unsigned room, unsigned start = 0) const {
    toCharArray((char *)buffer, room, start);
  }

  template <class T> String &operator+=(const T &more) { return text_ += String(more).text_, *this; }
  template <class T> bool concat(const T &more) { return *this += more, true; }
  template <class T> String operator+(const T &more) const { return String(*this) += more; }
  friend String operator+(const char *first, const String &second) { return String(first) += second; }

  bool equals(const String &other) const { return text_ == other.text_; }
  bool operator==(const String &other) const { return equals(other); }
  bool operator!=(const String &other) const { return !equals(other); }
  bool startsWith(const String &start) const { return indexOf(start) == 0; }
  template <class T> int indexOf(const T &wanted, unsigned start = 0) const {
    return (int)text_.find(String(wanted).text_, start);
  }
  String substring(unsigned start, unsigned end = ~0u) const;
  long toInt() const { return atol(c_str()); }

 private:
  std::string text_;
  char outside_ = 0;
};
