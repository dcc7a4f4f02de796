"""Wires a nortwin chip to the signals of a cocotb simulation. Copy this file into your own."""

from collections.abc import Callable

import cocotb
from cocotb.handle import LogicArrayObject, LogicObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from nortwin import Chip, Time

Signal = LogicObject | LogicArrayObject

# H and L are weak levels, such as a pull-up's.
LEVELS = {"0": "low", "L": "low", "1": "high", "H": "high"}
Q_VALUES = {False: "0", True: "1", None: "Z"}


def connect(chip: Chip, q: LogicObject, **inputs: LogicObject) -> None:
    """From now to the end of the test, the chip follows `inputs`, named by pin, and drives `q`."""
    _Wiring(chip, q, lambda: Q_VALUES[chip.q]).follow_pins(inputs)


def connect_lanes(
    chip: Chip,
    chip_out: LogicArrayObject,
    host_out: LogicArrayObject,
    host_oe: LogicArrayObject,
    **inputs: LogicObject,
) -> None:
    """The same on four lanes. The host drives the bits of `host_out` that `host_oe` enables."""

    def lanes() -> str:
        driven, high = chip.io
        return "".join(str(high >> n & 1) if driven >> n & 1 else "Z" for n in (3, 2, 1, 0))

    def set_io(now: Time) -> None:
        driven = _bits(host_oe, "1H") & _bits(host_out, "01LH")
        chip.set_io_at(now, driven, _bits(host_out, "1H"))

    wiring = _Wiring(chip, chip_out, lanes)
    wiring.follow_pins(inputs)
    for signal in host_out, host_oe:
        cocotb.start_soon(wiring.follow(signal, set_io))


def _bits(signal: LogicArrayObject, wanted: str) -> int:
    return sum(1 << n for n, bit in enumerate(reversed(str(signal.value))) if bit in wanted)


class _Wiring:
    def __init__(self, chip: Chip, output: Signal, value: Callable[[], str]) -> None:
        self.chip, self.output, self.value = chip, output, value
        # Simulation time runs on from test to test, and each test's chip starts at its own zero.
        self.chip_start, self.simulation_start = chip.now, get_sim_time("ps")
        self.driven = value()
        output.value = self.driven

    def follow_pins(self, inputs: dict[str, LogicObject]) -> None:
        for pin, signal in inputs.items():
            cocotb.start_soon(self.follow_pin(pin, signal))

    async def follow_pin(self, pin: str, signal: LogicObject) -> None:
        def set_pin(now: Time) -> None:
            self.chip.set_pin_at(now, pin, LEVELS.get(str(signal.value), "unknown"))

        await self.follow(signal, set_pin)

    async def follow(self, signal: Signal, tell_chip: Callable[[Time], None]) -> None:
        while True:
            tell_chip(self.chip_start + Time.from_ps(get_sim_time("ps") - self.simulation_start))
            if self.value() != self.driven:
                self.driven = self.value()
                cocotb.start_soon(self.drive(self.driven, self.chip.q_delay))
            await signal.value_change

    async def drive(self, value: str, delay: Time) -> None:
        if delay:
            await Timer(delay.as_ps(), "ps", round_mode="ceil")
        self.output.value = value
