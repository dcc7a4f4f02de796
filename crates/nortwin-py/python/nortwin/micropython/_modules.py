"""The patches that lead code that was written for a board to the stand-in."""

import builtins
import importlib
import sys
import threading
import time
from collections.abc import Hashable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any, TypeVar

from nortwin._native import Chip
from nortwin.micropython import _clock, machine
from nortwin.micropython._board import Board, boards

_T = TypeVar("_T")
# MicroPython also has these under names such as `utime`.
_WITH_A_U = ("array", "binascii", "collections", "errno", "io", "os", "struct", "sys", "time")


def _unchanged(value: _T, /) -> _T:
    return value


_micropython = ModuleType("micropython")
vars(_micropython).update(const=_unchanged, native=_unchanged, viper=_unchanged)


def _patch() -> ExitStack:
    """Closing the result takes the patches off."""
    undo, earlier_sleep = ExitStack(), time.sleep

    def put(table: dict[str, Any], **values: object) -> None:
        for name, value in values.items():
            if name in table:
                undo.callback(table.__setitem__, name, table[name])
            else:
                undo.callback(table.pop, name, None)
            table[name] = value

    def sleep(seconds: float, /) -> None:
        # Other threads, such as a test runner's, really sleep.
        if boards and boards[-1].thread is threading.current_thread():
            boards[-1].chip.sleep(seconds)
        else:
            earlier_sleep(seconds)

    put(vars(time), sleep=sleep, **_clock.FUNCTIONS)
    put(sys.modules, machine=machine, umachine=machine, micropython=_micropython)
    put(sys.modules, **{f"u{name}": importlib.import_module(name) for name in _WITH_A_U})
    # MicroPython's compiler knows these two with no import.
    put(vars(builtins), const=_unchanged, micropython=_micropython)
    return undo


def install() -> None:
    """Makes `import machine` and MicroPython's other names work from now on.

    Call it before importing a library outside `attach`, such as in conftest.py.
    """
    _patch()


@contextmanager
def attach(
    chip: Chip, select: Hashable, *, wires: Mapping[Hashable, str] | None = None
) -> Iterator[Chip]:
    """Puts a chip on the SPI bus, with `Pin(select)` as its chip select.

    Inside the `with` block, `import machine` gives the stand-in, and `time` has MicroPython's
    functions, which run on the chip's time. `wires` lets other pins drive the chip's W, TSL, HOLD
    or RESET, as in `{7: "RESET"}`.
    """
    if not isinstance(chip, Chip):
        raise TypeError(f"expected a Chip, not {type(chip).__name__}")
    if isinstance(select, machine.Pin):
        raise TypeError("`select` is the number or name that is given to Pin(), and not a Pin")
    board = Board(chip, select, wires or {})
    with _patch():
        boards.append(board)
        try:
            yield chip
        finally:
            boards.remove(board)
