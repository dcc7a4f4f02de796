"""Runs a script that was written for spidev, with a twin in place of the chip."""

import argparse
import atexit
import os
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from nortwin._native import PARTS, Chip, ChipFile, Time
from nortwin.spidev._board import Socket, plug

PASSED, FAILED, WRONG_USAGE = 0, 1, 2

_wall_ns, _wall_sleep = time.monotonic_ns, time.sleep


class LiveSocket(Socket):
    """A chip for which the wall clock runs too, so that any way of waiting works."""

    def __init__(
        self, chip: Chip, path: str | None, file: ChipFile | None, really_sleep: bool
    ) -> None:
        super().__init__(chip, path)
        self._file = file
        self._really_sleep = really_sleep
        self._started_ns = self._caught_up_ns = _wall_ns()
        self._lock = threading.RLock()

    def catch_up(self) -> None:
        with self._lock:
            earlier_ns, self._caught_up_ns = self._caught_up_ns, _wall_ns()
            self.chip.advance(Time.from_ns(self._caught_up_ns - earlier_ns))
            if self._file is not None:
                self._file.store()

    def sleep(self, seconds: float) -> None:
        if self._really_sleep:
            _wall_sleep(seconds)
        else:
            super().sleep(seconds)
        self.catch_up()

    def lead_ns(self) -> int:
        """How far the chip's time is ahead of the wall clock."""
        with self._lock:
            return self.chip.now.as_ns() - (self._caught_up_ns - self._started_ns)


def set_clocks_ahead(lead_ns: Callable[[], int]) -> None:
    """The script's timeouts must count the sleeps that were skipped."""

    def set_ahead(name: str) -> None:
        real_ns: Callable[[], int] = getattr(time, f"{name}_ns")
        setattr(time, f"{name}_ns", lambda: real_ns() + lead_ns())
        setattr(time, name, lambda: (real_ns() + lead_ns()) / 1e9)

    for name in ("monotonic", "perf_counter", "time"):
        set_ahead(name)


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m nortwin.spidev", description=__doc__)
    add = parser.add_argument
    names = ", ".join(part.name for part in PARTS)
    add("--part", required=True, metavar="P", help=f"{names}, or a .toml file of your own")
    add("--image", metavar="F", help="keep the chip in this raw file, created blank if absent")
    add("--device", metavar="PATH", help="the only device file that opens; by default all do")
    add("--timing", choices=["typical", "max"], default="typical", help="the cycle times")
    add("--time", choices=["fast", "real"], default="fast", help="skip sleeps, or sleep them")
    add("--allow", metavar="RULE", action="append", default=[], help="drop this rule's findings")
    add("--deny", metavar="RULE", action="append", default=[], help="make its findings errors")
    add("script", type=Path, help="the Python script")
    add("arguments", nargs=argparse.REMAINDER, help="the script's own arguments")
    return parser


def run_script(script: Path, arguments: list[str]) -> int:
    """Runs it as `python script` would, and gives its exit status."""
    sys.argv = [str(script), *arguments]
    sys.path.insert(0, str(script.resolve().parent))
    try:
        runpy.run_path(str(script), run_name="__main__")
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or PASSED
        print(stop.code, file=sys.stderr)
        return FAILED
    except Exception as error:
        frames = error.__traceback__
        while frames is not None and frames.tb_frame.f_code.co_filename != str(script):
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        return FAILED
    return PASSED


def finish_script() -> None:
    """The script's threads and exit handlers may still use the chip."""
    for thread in threading.enumerate():
        if not thread.daemon and thread is not threading.current_thread():
            thread.join()
    atexit._run_exitfuncs()


def main() -> int:
    parser = command_line()
    options = parser.parse_args()
    try:
        chip = Chip(options.part, timing=options.timing)
        for rule in options.allow:
            chip.allow(rule)
        for rule in options.deny:
            chip.deny(rule)
        options.script.open("rb").close()
        # The script may change its directory.
        file = None if options.image is None else ChipFile(os.path.abspath(options.image), chip)
    except (OSError, ValueError) as error:
        parser.exit(WRONG_USAGE, f"error: {error}\n")

    socket = LiveSocket(chip, options.device, file, really_sleep=options.time == "real")
    set_clocks_ahead(socket.lead_ns)
    try:
        with plug(socket):
            status = run_script(options.script, options.arguments)
            finish_script()
    finally:
        if chip.findings:
            print(chip.findings, file=sys.stderr)
        try:
            if file is not None:
                file.close()
        except OSError as error:
            parser.exit(FAILED, f"error: {error}\n")
    return status or (FAILED if chip.findings.errors else PASSED)


if __name__ == "__main__":
    sys.exit(main())
