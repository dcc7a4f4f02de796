"""What `import machine` gives: `Pin`, `SPI` and `SoftSPI`."""

from collections.abc import Hashable
from typing import TypeAlias

from nortwin.micropython._board import board, boards

__all__ = ["SPI", "Pin", "SoftSPI", "disable_irq", "enable_irq", "idle"]

_Readable: TypeAlias = bytes | bytearray | memoryview | str
_Writable: TypeAlias = bytearray | memoryview
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Names:
    """`Pin.cpu.A4` and `Pin.board.A4` are `Pin("A4")`."""

    def __getattr__(self, name: str) -> "Pin":
        if name.startswith("_"):
            raise AttributeError(name)
        return Pin(name)


class Pin:
    """A pin, known by any number or name. Only its level has an effect."""

    IN, OUT, OPEN_DRAIN, ALT, ALT_OPEN_DRAIN, ANALOG = range(6)
    OUT_PP, OUT_OD = OUT, OPEN_DRAIN
    PULL_NONE, PULL_UP, PULL_DOWN, PULL_HOLD = range(4)
    DRIVE_0, DRIVE_1, DRIVE_2, DRIVE_3 = range(4)
    board = cpu = _Names()

    def __init__(
        self, id: Hashable, mode: int = -1, pull: int | None = -1, **options: object
    ) -> None:
        self._id: Hashable = id._id if isinstance(id, Pin) else id
        self.init(mode, pull, **options)

    def init(
        self,
        mode: int = -1,
        pull: int | None = -1,
        *,
        value: object = None,
        drive: object = None,
        alt: object = None,
    ) -> None:
        if value is not None:
            self.value(value)

    def value(self, level: object = None, /) -> int | None:
        if level is None:
            return board().level(self._id)
        # A module may set its pins up as it is imported, before a test attaches a chip.
        if boards:
            board().set_level(self._id, int(bool(level)))
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(not self.value())

    def __repr__(self) -> str:
        return f"Pin({self._id!r})"


def _bytes_of(buffer: _Readable) -> bytes:
    # In MicroPython a string is a buffer, and a list is not.
    return buffer.encode() if isinstance(buffer, str) else memoryview(buffer).tobytes()


class SPI:
    """A bus, whatever its number and pins. Every one leads to the attached chip."""

    MSB, LSB = 0, 1
    CONTROLLER = MASTER = 0

    def __init__(self, id: object, baudrate: int = 1_000_000, **options: object) -> None:
        self._settings = {"polarity": 0, "phase": 0, "bits": 8, "firstbit": self.MSB}
        self._is_on = False
        self.init(baudrate, **options)

    def init(self, baudrate: int | None = None, **options: object) -> None:
        """Changes only the settings that are given."""
        if baudrate is not None:
            if not 0 < baudrate < 2**32:
                raise ValueError("bad baudrate")
            self._hz = int(baudrate)
        for name, value in options.items():
            if name in self._settings and isinstance(value, int):
                self._settings[name] = value
            elif name not in ("sck", "mosi", "miso", "pins"):
                raise TypeError(f"unexpected keyword argument {name}={value!r}")
        self._is_on = True

    def deinit(self) -> None:
        self._is_on = False

    def read(self, nbytes: int, write: int = 0, /) -> bytes:
        return self._transfer(bytes([write & 0xFF]) * nbytes)

    def readinto(self, buf: _Writable, write: int = 0, /) -> None:
        view = memoryview(buf).cast("B")
        view[:] = self.read(len(view), write)

    def write(self, buf: _Readable, /) -> None:
        self._transfer(_bytes_of(buf))

    def write_readinto(self, write_buf: _Readable, read_buf: _Writable, /) -> None:
        sent, view = _bytes_of(write_buf), memoryview(read_buf).cast("B")
        if len(sent) != len(view):
            raise ValueError("buffers must be the same length")
        view[:] = self._transfer(sent)

    def _transfer(self, sent: bytes) -> bytes:
        if not self._is_on:
            raise OSError("the SPI bus is used after deinit()")
        polarity, phase, bits, firstbit = self._settings.values()
        # Another device on the bus may use any mode.
        if board().is_selected and (bool(polarity) != bool(phase) or bits != 8):
            raise ValueError(
                "the chip needs 8 bits, and polarity and phase both 0 or both 1, "
                f"and has {bits=}, {polarity=} and {phase=}"
            )
        order = _REVERSED if firstbit == self.LSB else None
        return board().transfer(sent.translate(order), self._hz).translate(order)


class SoftSPI(SPI):
    def __init__(self, baudrate: int = 500_000, **options: object) -> None:
        super().__init__(-1, baudrate, **options)


def disable_irq() -> int:
    return 0


def enable_irq(state: int = 0, /) -> None:
    pass


def idle() -> None:
    """Waits for the next interrupt, which is the tick of the next millisecond."""
    board().chip.sleep(0.001)
