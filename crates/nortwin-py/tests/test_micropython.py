"""The MicroPython stand-in. Expected values are from MicroPython's manual and the datasheets."""

import array
import builtins
import doctest
import subprocess
import sys
import threading
import time

import pytest

import nortwin.micropython
from nortwin import Chip
from nortwin.micropython import attach
from nortwin.micropython.machine import SPI, Pin, SoftSPI


@pytest.fixture
def chip():
    with attach(Chip("w25q32jv"), "A4") as chip:
        yield chip


def send(spi, command, count=0):
    Pin.cpu.A4.low()
    spi.write(command)
    answer = spi.read(count, 0xFF)
    Pin("A4")(True)
    return answer


def test_the_docstring():
    assert doctest.testmod(nortwin.micropython)[:2] == (0, 2)


def test_every_way_to_transfer(chip):
    spi, cs = SoftSPI(sck=Pin(1), mosi=Pin(2), miso=Pin(3)), Pin(Pin("A4"), Pin.OUT, value=1)
    buffer, words = memoryview(bytearray(b"\x9f\0\0\0!")), array.array("H", [0])
    cs.toggle()
    assert cs.value() == 0
    spi.write_readinto(buffer[:4], buffer[:4])
    cs.on()
    assert buffer == b"\xff\xef\x40\x16!"
    cs.off()
    spi.write(b"\x9f")
    spi.readinto(words)
    cs.on()
    assert words.tobytes() == b"\xef\x40"
    assert send(spi, "\x05", 1) == b"\0"
    spi.init(firstbit=SPI.LSB, polarity=1, phase=1)
    assert send(spi, b"\xf9", 1) == b"\xf7"
    chip.assert_no_findings()


def test_the_baudrate_lasts_and_is_checked(chip):
    spi = SPI(0, 8000)
    spi.init(phase=0)
    start = time.ticks_ms()
    send(spi, b"\x03\0\0\0", 96)
    assert time.ticks_diff(time.ticks_ms(), start) == 100
    spi.init(baudrate=60_000_000)
    send(spi, b"\x03\0\0\0", 1)
    assert "clock-too-fast" in chip.findings


def spin():
    deadline = time.ticks_add(time.ticks_us(), 1000)
    while time.ticks_diff(deadline, time.ticks_us()) > 0:
        pass


@pytest.mark.parametrize(
    "wait", [lambda: time.sleep(0.001), lambda: time.sleep_ms(1), lambda: time.sleep_us(1000), spin]
)
def test_each_wait_passes_for_the_chip(chip, wait):
    spi = SPI(0)
    send(spi, b"\x06")
    send(spi, b"\x20\0\0\0")  # 45 ms
    time.sleep_ms(44)
    assert send(spi, b"\x05", 1) == b"\x03"
    wait()
    assert send(spi, b"\x05", 1) == b"\0"


def test_ticks_wrap(chip):
    last = time.ticks_add(0, -1)
    assert time.ticks_diff(1, last) == 2
    assert time.ticks_diff(last, 1) == -2


def test_another_threads_sleep_is_not_the_chips(chip):
    thread = threading.Thread(target=time.sleep, args=[0.002])
    thread.start()
    thread.join()
    assert not chip.now


def test_a_pin_resets_the_chip():
    with attach(Chip("m25pe80"), "A4", wires={7: "RESET"}) as chip:
        send(SPI(0), b"\x06")
        Pin(7, Pin.OUT, value=0)
        time.sleep_us(10)
        Pin(7).on()
        time.sleep_ms(1)
        assert send(SPI(0), b"\x05", 1) == b"\0"
        chip.assert_no_findings()


def test_mistakes_are_refused(chip):
    spi = SPI(0, polarity=1)
    spi.write(b"for another device")
    with pytest.raises(ValueError, match="polarity=1 and phase=0"):
        send(spi, b"\x9f")
    with pytest.raises(ValueError, match="same length"):
        SPI(0).write_readinto(b"ab", bytearray(1))
    with pytest.raises(TypeError):
        SPI(0).write([0x9F])
    with pytest.raises(TypeError, match="speed"):
        SPI(0, speed=1)
    with pytest.raises(ValueError, match="'C' is not"), attach(chip, 5, wires={1: "C"}):
        pass
    with pytest.raises(TypeError, match="not a Pin"), attach(chip, Pin(5)):
        pass
    spi.deinit()
    with pytest.raises(OSError, match="deinit"):
        spi.read(1)


def test_nothing_is_left_behind():
    sleep = time.sleep
    with attach(Chip("m25p64"), 5):
        exec("import utime\n@micropython.native\ndef f(): utime.sleep_ms(const(1))\nf()", {})
    assert time.sleep is sleep
    assert not hasattr(time, "ticks_ms")
    assert not hasattr(builtins, "const")
    assert "machine" not in sys.modules
    with pytest.raises(OSError, match="no chip is attached"):
        SPI(0).read(1)


def test_install_lets_a_library_be_imported_first():
    script = """
import nortwin, nortwin.micropython
nortwin.micropython.install()
from machine import Pin, SPI
from time import sleep, ticks_ms
cs, spi = Pin(5, Pin.OUT, value=1), SPI(1)
with nortwin.micropython.attach(nortwin.Chip("m25p64"), 5):
    sleep(1000)
    cs(0); spi.write(b"\\x9f"); print(spi.read(3).hex(), ticks_ms())
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed == "202017 1000000\n"
