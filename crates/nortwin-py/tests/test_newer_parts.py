"""Lanes, registers, OTP and suspend. Expected values are the datasheets'."""

import pickle

import pytest
from wire import PP, RDID, RDSR, WREN, at, rules, start

from nortwin import PARTS, Chip, Part, SpiDev, Time


def quad_read(chip, dummy):
    chip.select()
    chip.write(b"\xeb")
    chip.set_lanes(4)
    chip.write(b"\x00\x10\x00\xff")
    chip.dummy(dummy)
    data = chip.read(2)
    chip.deselect()
    return data.hex()


def test_a_quad_read_needs_qe_and_its_dummy_clocks():
    chip = Chip("mx25l3233f")
    chip.load(0x1000, b"\x12\x34\x56")
    assert quad_read(chip, 4) == "ffff"
    assert chip.take_findings().errors == 1
    chip.set_registers(chip.part.fields["QE"])
    assert (chip.spi([RDSR], 1), quad_read(chip, 4), rules(chip)) == (b"\x40", "1234", [])
    assert (quad_read(chip, 5), rules(chip)) == ("2345", ["dummy-clocks"])


def test_four_lines_at_the_pins():
    chip = Chip("mx25l3233f", load_pf=15)
    chip.set_registers(0x40)
    chip.load(0, b"\xa5")
    step = Time.from_ns(10)
    chip.set_pin("S", 0)
    for clock in range(40):  # QREAD at 0, and 8 dummy clocks
        chip.set_io_at(chip.now + step, clock < 32, 0x6B00000000 >> (39 - clock) & 1)
        chip.set_pin_at(chip.now + step, "C", 1)
        chip.set_pin_at(chip.now + step, "C", 0)
    assert (chip.io, chip.q_delay, chip.pin("IO1")) == ((0xF, 0xA), Time.from_ns(6), "unknown")


def test_a_volatile_write_is_not_stored():
    chip = Chip("w25q80dv")
    chip.spi(b"\x50")
    chip.spi(b"\x01\x04\x02")
    assert (chip.registers, chip.stored_registers) == (0x0204, 0)


def test_otp_counts_its_registers_end_to_end():
    chip = Chip("w25q32jv")
    chip.load_otp(256, b"key")
    assert chip.spi(at(0x48, 0x2000, b"\0"), 3) == chip.peek_otp(256, 3) == b"key"


def test_a_suspended_erase():
    chip = Chip("w25q32jv")
    start(chip, at(0x20, 0x3010))
    assert chip.suspended_cycle is None
    chip.spi(b"\x75")
    chip.wait_ready()
    cycle = chip.suspended_cycle
    assert (cycle.instruction, cycle.address, cycle.range) == ("SSE", 0x3010, range(0x3000, 0x4000))


def test_a_parts_facts():
    part = Part("w25q128jv")
    assert (part.lanes, part.otp_size, part.sfdp[:4]) == (4, 768, b"SFDP")
    assert (part.registers, part.fields["CMP"]) == (("SR1", "SR2", "SR3"), 1 << 14)
    assert (part.erase_size("BE32K"), part.erase_size("PE")) == (32768, None)
    assert part.protected_by(0x24) == range(0x40000)
    assert "QPP" in part.instructions
    assert part.max_clock_hz("READ") == 50_000_000


def test_a_part_from_a_file(tmp_path):
    path = tmp_path / "board.toml"
    path.write_text('like = "w25q32jv"\njedec_id = "5E 40 16"')
    assert Chip(path).spi([RDID], 3) == b"\x5e\x40\x16"
    assert pickle.loads(pickle.dumps(Part(path))) == Chip(str(path)).part
    path.write_text('like = "w25q32jv"\nsize = 3')
    with pytest.raises(ValueError, match=r"board\.toml: line 2"):
        Chip(path)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda chip: chip.set_lanes(3), "1, 2 or 4"),
        (lambda chip: chip.set_io_at(chip.now, 16, 0), "0x0F"),
        (lambda chip: chip.peek_otp(0, 1), "no OTP"),
    ],
)
def test_refusals(call, text):
    with pytest.raises(ValueError, match=text):
        call(Chip("m25p64"))


@pytest.mark.parametrize("part", PARTS, ids=str)
def test_spidev_programs_every_part(part):
    chip = Chip(part)
    device = SpiDev(chip)
    device.xfer2([WREN])
    device.writebytes2(at(PP, 0x100, b"hi"))
    while device.xfer2([RDSR, 0])[1] & 1:
        pass
    assert (device.xfer2([3, 0, 1, 0, 0, 0])[4:], rules(chip)) == (list(b"hi"), [])
