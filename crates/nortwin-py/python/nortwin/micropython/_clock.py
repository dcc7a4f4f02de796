"""The functions that MicroPython's `time` has, and CPython's lacks."""

from nortwin._native import Time
from nortwin.micropython._board import board

_PERIOD = 2**30


def sleep_ms(ms: int, /) -> None:
    sleep_us(1000 * ms)


def sleep_us(us: int, /) -> None:
    board().chip.advance(Time.from_us(max(us, 0)))


def ticks_ms() -> int:
    return board().read_clock_ns() // 1_000_000 % _PERIOD


def ticks_us() -> int:
    return board().read_clock_ns() // 1000 % _PERIOD


def ticks_add(ticks: int, delta: int, /) -> int:
    return (ticks + delta) % _PERIOD


def ticks_diff(later: int, earlier: int, /) -> int:
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


FUNCTIONS = {
    "ticks_cpu": ticks_us,
    **{f.__name__: f for f in (sleep_ms, sleep_us, ticks_ms, ticks_us, ticks_add, ticks_diff)},
}
