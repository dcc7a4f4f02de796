"""`python -m nortwin.spidev`, on scripts that know nothing of the twin."""

import subprocess
import sys

import pytest

OPENING = """
import sys, time
from time import sleep
import spidev
spi = spidev.SpiDev()
spi.open(0, 0)
spi.max_speed_hz = 8000000
def program(data):
    spi.xfer2([0x06])
    spi.xfer2([0x02, 0, 0, 0, *data])
def show(count):
    print(bytes(spi.xfer2([0x03, 0, 0, 0] + [0] * count)[4:]))
"""


@pytest.fixture
def run(tmp_path):
    def run(body, *options, arguments=()):
        (tmp_path / "script.py").write_text(OPENING + body)
        command = [sys.executable, "-m", "nortwin.spidev", "--part", "m25pe80", *options]
        command += ["script.py", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        return done.returncode, done.stdout, done.stderr

    return run


def test_sleeps_are_skipped_and_the_clocks_count_them(run):
    body = "t = time.time(), time.monotonic(); program(b'hi'); sleep(86400); show(2)\n"
    body += "print((time.time() - t[0]) // 100, (time.monotonic() - t[1]) // 100)"
    assert run(body) == (0, "b'hi'\n864.0 864.0\n", "")


@pytest.mark.parametrize(
    ("wait", "options"),
    [("import asyncio; asyncio.run(asyncio.sleep(0.01))", []), ("sleep(0.01)", ["--time", "real"])],
)
def test_other_ways_of_waiting_work(run, wait, options):
    assert run(f"program(b'hi'); {wait}; show(2)", *options) == (0, "b'hi'\n", "")


def test_an_error_finding_fails_the_run(run):
    status, _, errors = run("spi.xfer2([0xC7])")
    assert (status, errors.split(" at ")[0]) == (1, "error[write-not-enabled]")
    assert run("spi.xfer2([0xC7])", "--allow", "write-not-enabled") == (0, "", "")
    assert run("spi.xfer2([0x90])", "--deny", "unknown-instruction")[0] == 1


def test_the_script_keeps_its_arguments_imports_and_status(run, tmp_path):
    (tmp_path / "beside.py").write_text("STATUS = 7")
    body = "import beside; print(__name__, sys.argv); sys.exit(beside.STATUS)"
    expected = "__main__ ['script.py', '--part', '-h']\n"
    assert run(body, arguments=["--part", "-h"]) == (7, expected, "")


def test_only_the_named_device_opens(run):
    assert run("show(1)", "--device", "/dev/spidev0.0") == (0, "b'\\xff'\n", "")
    status, _, errors = run("", "--device", "/dev/spidev0.1")
    assert (status, "FileNotFoundError" in errors) == (1, True)


def test_a_script_that_sets_no_speed_is_warned(run):
    status, _, errors = run("spi.close(); spi.open(0, 0); show(1)")
    assert (status, "script.py" in errors, "125 MHz" in errors) == (0, True, True)


def test_a_traceback_starts_in_the_script(run):
    status, _, errors = run("1 / 0")
    assert (status, errors.count("File"), "ZeroDivisionError" in errors) == (1, 1, True)


def test_exit_handlers_still_reach_the_chip(run):
    assert run("import atexit; atexit.register(show, 1)") == (0, "b'\\xff'\n", "")


@pytest.mark.parametrize("ending", ["", "sleep(1); import os; os._exit(0)"])
def test_an_image_keeps_the_chip_between_runs(run, tmp_path, ending):
    assert run(f"program(b'hi'); {ending}", "--image", "flash.bin") == (0, "", "")
    assert (tmp_path / "flash.bin").read_bytes() == b"hi".ljust(1 << 20, b"\xff")
    assert run("show(2)", "--image", "flash.bin") == (0, "b'hi'\n", "")


@pytest.mark.parametrize(
    ("options", "text"), [(["--part", "x"], "no part"), (["--image", "script.py"], "script.py")]
)
def test_wrong_usage(run, tmp_path, options, text):
    status, _, errors = run("", *options)
    assert (status, text in errors, "Traceback" in errors) == (2, True, False)
    assert (tmp_path / "script.py").read_text() == OPENING
