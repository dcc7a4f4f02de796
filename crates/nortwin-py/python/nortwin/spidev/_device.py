"""`spidev.SpiDev`, with its limits and its habits."""

import errno
import functools
import operator
import os
import threading
import warnings
from collections.abc import Iterable, Sequence
from typing import TypeVar, overload

from nortwin._native import Chip, Time, exchange
from nortwin.spidev._board import Socket, exists, socket_at, visible_sockets
from nortwin.spidev._settings import Setting, between
from nortwin.spidev._values import BUFFER_SIZE, buffers, one_buffer, raw_buffers

DEFAULT_SPEED_HZ = 20_000_000
# Our model of what a call costs a Linux host. With none, polling through a bulk erase would take
# longer on the twin than on the chip.
CALL_TIME = Time.from_us(20)

_NO_CHIP = "no chip is attached; use nortwin.spidev.attach or the flash_spidev fixture"
_NO_SPEED = (
    "max_speed_hz was never set. The twin runs at 20 MHz, but a Raspberry Pi 4 then clocks at "
    "125 MHz, which is too fast for most flash and wiring. Set it after open()."
)

_Self = TypeVar("_Self", bound="SpiDev")


@functools.cache
def _null_descriptor() -> int:
    return os.open(os.devnull, os.O_RDONLY)


def _c_int(value: int) -> int:
    if not -(2**31) <= operator.index(value) < 2**31:
        raise OverflowError(f"{value} does not fit in 32 bits")
    return operator.index(value)


def _low_bits(value: int, bits: int) -> int:
    return operator.index(value) % (1 << bits)


class SpiDev:
    """An SPI device with the methods and attributes of `spidev.SpiDev`.

    `SpiDev(chip)` is open, and wired to that chip. `SpiDev()` and `SpiDev(bus, client)` reach
    whichever chip is attached at their path when they transfer; see `attach`.

    >>> SpiDev(Chip("m25pe16")).xfer2([0x9F, 0, 0, 0])
    [255, 32, 128, 21]
    """

    # A misspelt setting is an error, as it is with spidev.
    __slots__ = ("__weakref__", "_defaults", "_path", "_settings", "_warned", "_wired")

    mode = Setting(int, "CPOL and CPHA as two bits. The chip works in 0 and 3.", between(0, 3))
    bits_per_word = Setting(int, "Only 8 works, as on a Raspberry Pi.", between(8, 32))
    max_speed_hz = Setting(int, "The clock. Too fast a one is a finding.", between(1, 2**32 - 1))
    no_cs = Setting(bool, "Leaves `chip.select()` and `chip.deselect()` to the caller.")
    cshigh = Setting(bool, "Chip select is active high, which does not suit the chip.")
    loop = Setting(bool, "The controller hears itself, and not the chip.")
    lsbfirst = Setting(bool, "The lowest bit goes first, which does not suit the chip.")
    threewire = Setting(bool, "One line carries data both ways, which does not suit the chip.")
    read0 = Setting(bool, "Matters only with `cshigh`.", needs_open=False)

    def __init__(self, bus: int | Chip = -1, client: int = -1) -> None:
        self._wired = Socket(bus) if isinstance(bus, Chip) else None
        self._path: str | None = None
        self._defaults: dict[str, int] = {}
        self._settings: dict[str, int] = {}
        self._warned = False
        client = _c_int(client)
        if isinstance(bus, Chip):
            self.open(0, 0)
        elif _c_int(bus) >= 0:
            if client == -1:
                raise TypeError("SpiDev takes a client as well as a bus")
            self.open(bus, client)

    def open(self, bus: int, device: int) -> None:
        """Connects to /dev/spidev<bus>.<device>."""
        self.open_path(f"/dev/spidev{_c_int(bus)}.{_c_int(device)}")

    def open_path(self, path: str | bytes | os.PathLike[str] | os.PathLike[bytes]) -> None:
        """Connects to a device file at which a chip is attached. No real file is touched."""
        path = os.fsdecode(path)
        self.close()
        if self._wired is None and not exists(path):
            raise FileNotFoundError(errno.ENOENT, f"{os.strerror(errno.ENOENT)}: {_NO_CHIP}", path)
        self._path = path
        self._defaults = {"bits_per_word": 8, "max_speed_hz": DEFAULT_SPEED_HZ}
        if self._wired is not None:
            self.max_speed_hz = self._wired.chip.clock_hz

    def close(self) -> None:
        """Disconnects, and forgets the settings."""
        self._path = None
        self._defaults, self._settings = {}, {"read0": self.read0}

    def fileno(self) -> int:
        """-1 if closed, and else a descriptor that leads to no chip."""
        return -1 if self._path is None else _null_descriptor()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def readbytes(self, count: int, /) -> list[int]:
        """Receives from 1 to 4096 bytes, in a chip select of their own."""
        return list(self._transfer(bytes(min(max(_c_int(count), 1), BUFFER_SIZE))))

    def writebytes(self, values: Iterable[int], /) -> None:
        """Sends up to 4096 bytes in one chip select."""
        self._transfer(one_buffer(values))

    def writebytes2(self, values: Iterable[int], /) -> None:
        """Sends a list or a buffer, with a new chip select for every 4096 bytes."""
        for buffer in raw_buffers(values):
            self._transfer(buffer)

    @overload
    def xfer(
        self, values: tuple[int, ...], hz: int = 0, delay_us: int = 0, bits: int = 0, /
    ) -> tuple[int, ...]: ...
    @overload
    def xfer(
        self,
        values: list[int] | bytes | bytearray,
        hz: int = 0,
        delay_us: int = 0,
        bits: int = 0,
        /,
    ) -> list[int]: ...
    @overload
    def xfer(
        self, values: Iterable[int], hz: int = 0, delay_us: int = 0, bits: int = 0, /
    ) -> Sequence[int]: ...
    def xfer(
        self, values: Iterable[int], hz: int = 0, delay_us: int = 0, bits: int = 0, /
    ) -> Sequence[int]:
        """Exchanges up to 4096 bytes in one chip select. A list is overwritten with the answer."""
        answer = self._transfer(one_buffer(values), hz, delay_us, bits)
        if type(values) is list:
            values[:] = answer
            return values
        return tuple(answer) if isinstance(values, tuple) else list(answer)

    # spidev documents a difference between the two, and as it is built there is none.
    xfer2 = xfer

    def xfer3(
        self, values: Iterable[int], hz: int = 0, delay_us: int = 0, bits: int = 0, /
    ) -> tuple[int, ...]:
        """Exchanges any number of bytes, with a new chip select for every 4096."""
        answer = bytearray()
        for buffer in buffers(values):
            answer += self._transfer(buffer, hz, delay_us, bits)
        return tuple(answer)

    def _socket(self) -> Socket:
        if self._path is None:
            raise OSError(errno.EBADF, "the SPI device is not open")
        socket = self._wired or socket_at(self._path)
        if socket is None:
            raise OSError(errno.ENODEV, _NO_CHIP, self._path)
        return socket

    def _refuse_settings(self, bits: int) -> None:
        """A board would refuse these settings, or send the chip nonsense."""
        if self.mode in (1, 2):
            raise OSError(errno.EINVAL, f"the chip works in SPI modes 0 and 3, not {self.mode}")
        if bits != 8:
            raise OSError(errno.EINVAL, f"bits_per_word must be 8, not {bits}")
        for setting in ("cshigh", "loop", "lsbfirst", "threewire"):
            if getattr(self, setting):
                raise OSError(errno.EINVAL, f"the chip cannot be reached with {setting} set")

    def _transfer(self, mosi: bytes, hz: int = 0, delay_us: int = 0, bits: int = 0) -> bytes:
        # spidev keeps as much of each as the kernel's field holds: 70,000 µs becomes 4,464.
        hz, delay_us, bits = _low_bits(hz, 32), _low_bits(delay_us, 16), _low_bits(bits, 8)
        socket = self._socket()
        self._refuse_settings(bits or self.bits_per_word)
        if not (hz or "max_speed_hz" in self._settings or self._warned):
            self._warned = True
            warnings.warn(_NO_SPEED, stacklevel=3)
        hz, delay = hz or self.max_speed_hz, Time.from_us(delay_us)
        socket.threads.add(threading.current_thread())
        socket.catch_up()
        miso, taken = exchange(socket.chip, mosi, hz, CALL_TIME, delay, not self.no_cs)
        socket.catch_up()
        if self._wired is None:
            for other in visible_sockets():
                if other.chip is not socket.chip:
                    other.chip.advance(taken)
        return miso
