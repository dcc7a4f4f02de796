"""cocotbext-qspi's flash driver on nortwin_qspi_flash_split, under Icarus. Run it with Python."""

import sys
import tempfile
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.qspi import QspiBus, QspiFlash

HDL = Path(__file__).resolve().parent.parent
DUAL_IO, QUAD_IO = 0xBB, 0xEB


@cocotb.test()
async def programs_reads_and_erases(dut):
    dut.s_n.value, dut.host_oe.value, dut.reset_n.value = 1, 0, 1
    Clock(dut.c, 50, "ns").start()
    bus = QspiBus(clk=dut.c, cs=dut.s_n, io=dut.chip_out, io_out=dut.host_out, io_oe=dut.host_oe)
    flash = QspiFlash(dut, bus)
    await flash.reset()
    await Timer(30, "us")  # tRST
    assert await flash.read_id() == [0xEF, 0x40, 0x18]

    data = list(b"four lanes")
    await flash.program(0x1000, data)
    assert await flash.read(0x1000, len(data)) == data
    for opcode, flash.dummy_cycles in [(DUAL_IO, 0), (QUAD_IO, 4)]:
        assert await flash.read(0x1000, len(data), opcode) == data

    # The driver's own default is 8 dummy clocks, in which a real chip has sent two bytes.
    flash.dummy_cycles = 8
    assert await flash.read(0x1000, 4, QUAD_IO) == data[2:6]

    await flash.erase_sector(0x1000)
    assert await flash.read(0x1000, 2) == [0xFF, 0xFF]
    assert (dut.errors.value, dut.warnings.value) == (0, 0)

    # Its initialize() does not wait after the reset.
    await flash.initialize()
    assert dut.errors.value != 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as build:
        runner = get_runner("icarus")
        runner.build(
            sources=[HDL / "nortwin_flash.v", HDL / "nortwin_qspi_flash.v"],
            hdl_toplevel="nortwin_qspi_flash_split",
            parameters={"PART": '"w25q128jv"', "SKIP_POWER_UP": 1, "CYCLE_DIVISOR": 1000},
            build_dir=build,
            timescale=("1ns", "1ps"),
        )
        results = runner.test(
            hdl_toplevel="nortwin_qspi_flash_split",
            test_module=Path(__file__).stem,
            test_args=["-m", str(HDL / "build/nortwin.vpi")],
        )
        sys.exit(get_results(results) != (1, 0))
