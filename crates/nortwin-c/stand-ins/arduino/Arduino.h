// A stand-in for Arduino's core, on the nortwin flash twin. docs/reference/stand-ins.md is its manual.

#pragma once

#include <ctype.h>
#include <math.h>
#include <nortwin.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <type_traits>

#include "Print.h"
#include "WString.h"

// Powers the board up with this chip, whose chip select is that pin. NULL takes the chip away.
void nortwin_arduino_attach(NortwinChip *chip, uint8_t select);
// Lets a pin drive the attached chip's W, TSL, HOLD or RESET.
void nortwin_arduino_wire(uint8_t pin, NortwinPin to);

#ifndef ARDUINO
#define ARDUINO 10819
#endif
// SPI runs at no more than half of this.
#ifndef F_CPU
#define F_CPU 16000000UL
#endif

typedef bool boolean;
typedef uint8_t byte;
typedef uint16_t word;
typedef uint8_t pin_size_t;

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define INPUT_PULLDOWN 3
#define LED_BUILTIN 13
enum BitOrder { LSBFIRST, MSBFIRST };
// An Uno's pins.
static const uint8_t SS = 10, MOSI = 11, MISO = 12, SCK = 13;
static const uint8_t A0 = 14, A1 = 15, A2 = 16, A3 = 17, A4 = 18, A5 = 19;

inline void pinMode(uint8_t, uint8_t) {}
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);

unsigned long millis();
unsigned long micros();
void delay(unsigned long ms);
void delayMicroseconds(unsigned int us);
inline void yield() {}
inline void interrupts() {}
inline void noInterrupts() {}
// AVR's own names, from <util/delay.h>.
void _delay_ms(double ms);
void _delay_us(double us);

void randomSeed(unsigned long seed);
long random(long end);
long random(long start, long end);

#define bit(place) (1UL << (place))
#define _BV(place) (1 << (place))
#define bitRead(value, place) (((value) >> (place)) & 1)
#define bitSet(value, place) ((value) |= bit(place))
#define bitClear(value, place) ((value) &= ~bit(place))
#define bitWrite(value, place, on) ((on) ? bitSet(value, place) : bitClear(value, place))
#define lowByte(value) ((uint8_t)(value))
#define highByte(value) ((uint8_t)((value) >> 8))
#define constrain(value, least, most) ((value) < (least) ? (least) : (value) > (most) ? (most) : (value))

// Macros of these names would break the C++ library's headers.
template <class A, class B> constexpr typename std::common_type<A, B>::type min(A a, B b) {
  return (typename std::common_type<A, B>::type)a < (typename std::common_type<A, B>::type)b ? a : b;
}
template <class A, class B> constexpr typename std::common_type<A, B>::type max(A a, B b) {
  return (typename std::common_type<A, B>::type)a < (typename std::common_type<A, B>::type)b ? b : a;
}

// A PC has one kind of memory.
#define PROGMEM
#define PGM_P const char *
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t *)(address))
#define pgm_read_word(address) (*(const uint16_t *)(address))
#define pgm_read_dword(address) (*(const uint32_t *)(address))
#define memcpy_P memcpy
#define strcmp_P strcmp
#define strcpy_P strcpy
#define strlen_P strlen
