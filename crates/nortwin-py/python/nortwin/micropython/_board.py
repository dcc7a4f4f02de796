"""The chip that is attached, the pins that lead to it, and the time."""

import threading
from collections.abc import Hashable, Mapping

from nortwin._native import Chip, Time, exchange

# What the interpreter on a board takes over one call. This is our estimate. Without it, a loop that
# polls through an erase would make millions of calls, and one that reads the clock would not end.
CALL = Time.from_us(5)
_NO_TIME = Time.from_ns(0)


class Board:
    def __init__(self, chip: Chip, select: Hashable, wires: Mapping[Hashable, str]) -> None:
        self.chip = chip
        self.thread = threading.current_thread()
        self._select = select
        self._wires = dict(wires)
        self._start = chip.now
        self._levels: dict[Hashable, int] = {}
        for name in self._wires.values():
            if name.upper() not in ("W", "TSL", "HOLD", "RESET") or not chip.part.has_pin(name):
                raise ValueError(f"{name!r} is not a W, TSL, HOLD or RESET pin of the {chip.part}")

    def level(self, pin: Hashable) -> int:
        """A pin that was never set reads high, as with a pull-up."""
        self.chip.advance(CALL)
        return self._levels.get(pin, 1)

    def set_level(self, pin: Hashable, level: int) -> None:
        self.chip.advance(CALL)
        self._levels[pin] = level
        if pin == self._select and level:
            self.chip.deselect()
        elif pin == self._select:
            self.chip.select()
        elif pin in self._wires:
            self.chip.set_pin(self._wires[pin], level)

    @property
    def is_selected(self) -> bool:
        return self._levels.get(self._select) == 0

    def transfer(self, sent: bytes, hz: int) -> bytes:
        return exchange(self.chip, sent, hz, CALL, _NO_TIME, False)[0]

    def read_clock_ns(self) -> int:
        self.chip.advance(CALL)
        return (self.chip.now - self._start).as_ns()


# Oldest first. The newest hides the others.
boards: list[Board] = []


def board() -> Board:
    if not boards:
        raise OSError("no chip is attached: run this inside `with nortwin.micropython.attach(...)`")
    return boards[-1]
