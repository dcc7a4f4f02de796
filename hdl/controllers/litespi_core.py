"""Prints LiteSPI's memory-mapped core for a W25Q128JV as Verilog, once for each way to read."""

from typing import Any

from litespi import LiteSPI
from litespi.modules import W25Q128JV
from litespi.opcodes import SpiNorFlashOpCodes
from litespi.phy.generic import LiteSPIPHY
from litex.gen import LiteXContext
from litex.gen.fhdl.verilog import convert
from migen import ClockDomain, Module, Record, Signal

READS = ["READ_1_1_1", "READ_1_1_2", "READ_1_1_4", "READ_1_4_4"]


def verilog(read: str) -> str:
    top: Any = Module()
    top.clock_domains.cd_sys = ClockDomain("sys")
    pads = Record([("cs_n", 1), ("clk", 1), ("dq", 4)], name="flash")
    flash = W25Q128JV(getattr(SpiNorFlashOpCodes, read))
    top.submodules.phy = LiteSPIPHY(pads, flash, device="none", default_divisor=1)
    top.submodules.core = LiteSPI(top.phy, with_master=False, with_csr=False)

    bus = top.core.bus
    valid, ready = Signal(name="valid"), Signal(name="ready")
    address, data = Signal(22, name="address"), Signal(32, name="data")
    top.comb += [bus.cyc.eq(valid), bus.stb.eq(valid), bus.adr.eq(address)]
    top.comb += [ready.eq(bus.ack), data.eq(bus.dat_r)]
    ports = {top.cd_sys.clk, top.cd_sys.rst, valid, ready, address, data, *pads.flatten()}
    LiteXContext.top = top
    name = f"litespi_{read.lower()}"
    # With regular_comb, the always blocks wake each other for ever in Icarus.
    return str(convert(top, ports, name=name, platform=Platform(), regular_comb=False))


class Platform:
    """LiteX asks its platform only for a name to put in a comment."""

    device = "none"


if __name__ == "__main__":
    print(*map(verilog, READS))
