"""A read on four lanes against the twin, under cocotb and Icarus. Run it with pytest."""

from pathlib import Path

import cocotb
from cocotb.triggers import Timer
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from flash_pins import connect_lanes

from nortwin import Chip


async def quad_io_read(dut, dummy_clocks):
    """Reads 0x000100 with EBh, driving the dummy clocks. Gives the chip and two nibbles."""
    dut.s_n.value, dut.c.value, dut.host_oe.value, dut.host_out.value = 1, 0, 0, 0
    await Timer(100, "ns")
    chip = Chip("w25q128jv")
    chip.load(0x100, b"\xa5\x3c")
    connect_lanes(chip, dut.chip_out, dut.host_out, dut.host_oe, S=dut.s_n, C=dut.c)
    await Timer(100, "ns")

    opcode = [(0b0001, 0xEB >> bit & 1) for bit in reversed(range(8))]
    header = [(0b1111, nibble) for nibble in [0, 0, 0, 1, 0, 0] + [0xF] * (2 + dummy_clocks)]
    seen = []
    dut.s_n.value = 0
    for dut.host_oe.value, dut.host_out.value in [*opcode, *header, (0, 0), (0, 0)]:
        await Timer(10, "ns")
        seen.append(str(dut.io.value))
        dut.c.value = 1
        await Timer(10, "ns")
        dut.c.value = 0
    dut.s_n.value = 1
    await Timer(100, "ns")
    return chip, seen[-2:]


@cocotb.test()
async def reads_on_four_lanes(dut):
    chip, nibbles = await quad_io_read(dut, dummy_clocks=4)
    assert nibbles == ["1010", "0101"]
    assert str(dut.io.value) == "ZZZZ"
    chip.assert_no_findings()


@cocotb.test()
async def a_dummy_clock_too_many_shifts_the_data(dut):
    chip, nibbles = await quad_io_read(dut, dummy_clocks=5)
    assert nibbles == ["0101", "0011"]
    assert [finding.rule for finding in chip.findings] == ["contention"]


def test_on_icarus(tmp_path):
    here = Path(__file__)
    runner = get_runner("icarus")
    runner.build(
        sources=[here.with_name("quad_pads.v")],
        hdl_toplevel="quad_pads",
        build_dir=tmp_path,
        timescale=("1ns", "1ps"),
    )
    results = runner.test(hdl_toplevel="quad_pads", test_module=here.stem)
    assert get_results(results) == (2, 0)
