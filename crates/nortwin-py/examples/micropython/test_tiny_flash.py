"""Runs tiny_flash.py on the twin. pytest's `flash` fixture fails a test that draws an error."""

import pytest

from nortwin.micropython import attach

pytestmark = pytest.mark.nortwin("w25q32jv")


@pytest.fixture
def driver(flash):
    with attach(flash, select=5):
        from machine import SPI, Pin
        from tiny_flash import TinyFlash

        yield TinyFlash(SPI(1, baudrate=10_000_000), Pin(5))


def test_it_reads_back_what_it_wrote(driver, flash):
    driver.erase(0)
    driver.write(0, b"hello, flash")
    assert driver.read(0, 12) == b"hello, flash"
    flash.assert_no_findings()


def test_a_write_across_a_page_boundary_is_caught(driver, flash):
    driver.write(0xFC, b"hello, flash")
    assert "page-wrap" in flash.take_findings()
    assert driver.read(0, 8) == b"o, flash"
