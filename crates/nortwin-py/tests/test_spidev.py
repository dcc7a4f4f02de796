"""The stand-in for spidev. The habits tested here are those of spidev 3.8's C source."""

import array
import errno
import sys
import threading
import time

import pytest
from wire import PP, RDID, RDSR, READ, WREN, at, rules

from nortwin import Chip, SpiDev, Time
from nortwin.spidev import attach

ASK, ANSWER = (RDID, 0, 0, 0), (0xFF, 0x20, 0x80, 0x14)


def opened(bus, client):
    spi = SpiDev(bus, client)
    spi.max_speed_hz = 8_000_000
    return spi


@pytest.fixture
def chip():
    return Chip("m25pe80")


@pytest.mark.parametrize("method", ["xfer", "xfer2"])
def test_the_answer_has_the_type_that_spidev_gives_it(chip, method):
    exchange, values = getattr(SpiDev(chip), method), list(ASK)
    assert exchange(values) is values
    assert values == exchange(bytes(ASK)) == list(ANSWER)
    assert exchange(ASK) == SpiDev(chip).xfer3(list(ASK)) == ANSWER


def test_only_the_low_byte_of_a_value_is_sent(chip):
    chip.load(0x012345, b"x")
    assert SpiDev(chip).xfer2([READ, 0x012345 >> 16, 0x012345 >> 8, 0x012345, 0])[4] == ord("x")


def test_each_call_is_a_chip_select_of_its_own(chip):
    spi = SpiDev(chip)
    spi.writebytes([RDID])
    assert spi.readbytes(3) == [0xFF] * 3
    assert (len(spi.readbytes(0)), len(spi.readbytes(5000))) == (1, 4096)
    assert chip.stats.transactions == 4


def test_long_transfers_are_refused_or_split(chip):
    spi = SpiDev(chip)
    for method in (spi.xfer, spi.xfer2, spi.writebytes):
        with pytest.raises(OverflowError, match="4096"):
            method(bytes(4097))
    for method in (spi.xfer3, spi.writebytes2):
        with pytest.raises(OverflowError, match="32 MiB"):
            method(range(10**12))
    for values in ([], [1.5], "text", 6):
        with pytest.raises(TypeError):
            spi.xfer2(values)
    assert chip.stats.transactions == 0
    assert len(spi.xfer3(bytes(8193))) == 8193
    spi.writebytes2([0] * 4097)
    spi.writebytes2(array.array("H", [0] * 2049))
    assert chip.stats.transactions == 3 + 2 + 2


def test_speed_and_delay_take_time(chip):
    spi = SpiDev(chip)
    spi.max_speed_hz = 1_000_000
    spi.xfer2([RDSR, 0])
    assert chip.now == Time.from_us(20 + 16.1)
    spi.xfer2([RDSR, 0], 500_000, 100, 8)
    assert chip.now == Time.from_us(36.1 + 20 + 32.1 + 100)
    spi.xfer2(list(at(READ, 0, b"\0")), 50_000_000)
    assert rules(chip) == ["clock-too-fast"]


def test_no_cs_leaves_the_select_to_the_caller(chip):
    spi = SpiDev(chip)
    spi.no_cs, spi.mode = True, 3
    chip.select()
    spi.writebytes([RDID])
    assert spi.readbytes(3) == list(ANSWER[1:])


@pytest.mark.parametrize(
    ("setting", "value"),
    [("mode", 1), ("mode", 2), ("bits_per_word", 16)]
    + [(flag, True) for flag in ("cshigh", "loop", "lsbfirst", "threewire")],
)
def test_settings_that_cannot_reach_the_chip(chip, setting, value):
    spi = SpiDev(chip)
    setattr(spi, setting, value)
    with pytest.raises(OSError, match=setting):
        spi.xfer2(ASK)


def test_wrong_settings(chip):
    with pytest.raises(TypeError, match="0 to 3"):
        SpiDev(chip).mode = 4
    with pytest.raises(AttributeError):
        SpiDev(chip).max_speed = 1


def test_open_and_close(chip):
    with attach(chip), SpiDev() as spi:
        spi.open_path("/dev/spi/by-path/flash")
        assert (spi.xfer2(ASK, 8_000_000), spi.fileno() >= 0) == (ANSWER, True)
        spi.mode, spi.no_cs = 3, True
    assert (spi.mode, spi.no_cs, spi.max_speed_hz, spi.bits_per_word) == (0, False, 0, 0)
    assert spi.fileno() == -1
    with pytest.raises(OSError, match="not open") as closed:
        spi.xfer2(ASK)
    with attach(chip):
        spi.open(bus=1, device=2)
    with pytest.raises(OSError, match=r"no chip is attached.*spidev1\.2") as absent:
        spi.xfer2(ASK)
    assert (closed.value.errno, absent.value.errno) == (errno.EBADF, errno.ENODEV)


def test_a_device_with_no_chip_does_not_open(chip):
    def refuses(*attempts):
        for attempt in attempts:
            with pytest.raises(FileNotFoundError, match="no chip is attached"):
                attempt()

    refuses(lambda: SpiDev(0, 0))
    with attach(chip, "/dev/spidev0.0"):
        refuses(lambda: SpiDev(0, 1), lambda: SpiDev().open(1, 0))
    with attach(chip):
        refuses(lambda: SpiDev().open(0, -2), lambda: SpiDev().open_path("spidev0.0"))


def test_a_speed_that_was_never_set_is_warned_of_once(chip):
    with attach(chip):
        spi = SpiDev(0, 0)
        spi.xfer2(ASK, 1_000_000)
        with pytest.warns(UserWarning, match="never set.*125 MHz") as warned:
            assert spi.xfer3(ASK) == ANSWER
        assert warned[0].filename == __file__
        spi.xfer2(ASK)


def test_a_delay_keeps_only_sixteen_bits(chip):
    SpiDev(chip).xfer2([RDSR, 0], 1_000_000, 70_000)
    assert chip.now == Time.from_us(20 + 16.1 + 4_464)


def test_two_chips_share_one_time(chip):
    other = Chip("m25p64")
    with attach(chip, "/dev/spidev0.0"), attach(other, "/dev/spidev0.1"):
        assert (opened(0, 0).xfer2(ASK)[3], opened(0, 1).xfer2(ASK)[3]) == (0x14, 0x17)
        time.sleep(3600)
    assert chip.now == other.now > Time.from_secs(3600)


def test_attach_puts_everything_back(chip):
    before = (time.sleep, sys.modules.get("spidev"))
    with attach(chip), attach(chip, "/dev/spidev0.0"):
        import spidev

        time.sleep(1)
        assert spidev.SpiDev is SpiDev
    assert (time.sleep, sys.modules.get("spidev")) == before
    assert chip.now == Time.from_secs(1)


def test_only_threads_that_use_the_chip_sleep_in_its_time(chip):
    def program():
        spi = opened(0, 0)
        spi.xfer2([WREN])
        spi.xfer2(list(at(PP, 0, b"x")))
        time.sleep(0.005)

    def in_a_thread(code):
        thread = threading.Thread(target=code)
        thread.start()
        thread.join()

    with attach(chip):
        in_a_thread(lambda: time.sleep(0.005))
        assert not chip.now
        in_a_thread(program)
    assert chip.peek(0, 1) == b"x"
