"""Which chip answers at which device file, and the patches that lead unchanged code to it."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from nortwin._native import Chip


class Socket:
    """A chip at a device file, or at all of them if `path` is None."""

    def __init__(self, chip: Chip, path: str | None = None) -> None:
        self.chip = chip
        self.path = path
        # Their sleeps pass for the chip. Other threads, such as a test runner's, really sleep.
        self.threads = {threading.current_thread()}

    def catch_up(self) -> None:
        """Called before and after each use of the chip."""

    def sleep(self, seconds: float) -> None:
        self.chip.sleep(seconds)


# Oldest first. A newer socket hides an older one at the same path.
_sockets: list[Socket] = []
_real_sleep = time.sleep
_installed = False
# What a chip that is attached at every device file answers to. Bus and client are never negative.
_DEVICE_FILE = re.compile(r"/dev/(?!spidev(-|\d+\.-)).+")


def socket_at(path: str) -> Socket | None:
    return next((each for each in reversed(_sockets) if each.path in (None, path)), None)


def exists(path: str) -> bool:
    """Code that is imported after `install` may open its device before a test attaches a chip."""
    if any(each.path == path for each in _sockets):
        return True
    anywhere = any(each.path is None for each in _sockets) or (_installed and not _sockets)
    return anywhere and _DEVICE_FILE.fullmatch(path) is not None


def visible_sockets() -> list[Socket]:
    """One socket for each chip that can be reached."""
    by_path: dict[str | None, Socket] = {}
    for socket in reversed(_sockets):
        by_path.setdefault(socket.path, socket)
        if socket.path is None:
            break
    return list({socket.chip: socket for socket in by_path.values()}.values())


def _sleep(seconds: float, /) -> None:
    sockets = visible_sockets()
    if not any(threading.current_thread() in socket.threads for socket in sockets):
        return _real_sleep(seconds)
    for socket in sockets:
        socket.sleep(seconds)
    # The caller may be waiting for another thread.
    if threading.active_count() > 1:
        _real_sleep(0)


def install() -> None:
    """Makes `import spidev` give this module, and `time.sleep` heed `attach`, from now on.

    Call it before importing code that has `import spidev` or `from time import sleep` at its top,
    such as in conftest.py. With no chip attached, `time.sleep` sleeps as ever, and every device
    file opens.
    """
    global _installed
    _installed = True
    _patch()


def _patch() -> None:
    sys.modules["spidev"] = sys.modules["nortwin.spidev"]
    time.sleep = _sleep  # type: ignore[assignment]


@contextmanager
def plug(socket: Socket) -> Iterator[None]:
    earlier_module, earlier_sleep = sys.modules.get("spidev"), time.sleep
    _patch()
    _sockets.append(socket)
    try:
        yield
    finally:
        _sockets.remove(socket)
        time.sleep = earlier_sleep
        if earlier_module is None:
            sys.modules.pop("spidev", None)
        else:
            sys.modules["spidev"] = earlier_module


@contextmanager
def attach(chip: Chip, path: str | os.PathLike[str] | None = None) -> Iterator[Chip]:
    """Puts a chip at a device file, such as "/dev/spidev0.1", or by default at all of them.

    Inside the `with` block, `import spidev` gives this module, and every `SpiDev` that is open at
    the path reaches the chip, even one opened earlier. A path with no chip does not open.
    `time.sleep` lets the time pass for the chip and returns at once, in this thread and in any
    other that has used the chip.
    """
    if not isinstance(chip, Chip):
        raise TypeError(f"expected a Chip, not {type(chip).__name__}")
    with plug(Socket(chip, None if path is None else os.fsdecode(path))):
        yield chip
