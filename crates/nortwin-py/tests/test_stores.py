"""Isolation, kinds of failure, the block-level port and the ready-made promises."""

import json
import os
import signal
import time

import pytest

from nortwin import Chip, Explorer, Failure, Steps, Time

BOOTS = []


def three_programs(chip, promises):
    for done in range(1, 4):
        promises.step(f"save {done}")
        chip.block_program(2 * done, b"\0\0")
        promises.set({"done": done})


def failure_of(check, **options):
    with pytest.raises(Failure) as raised:
        Explorer("m25pe80", **options).run(three_programs, check)
    return raised.value


def test_the_block_port():
    chip = Chip("m25pe80")
    chip.block_program(0xFF, b"hi")
    assert (chip.block_read(0xFF, 2), chip.stats.cycles) == (b"hi", 2)
    chip.block_erase(0, 256)
    assert chip.block_read(0xFF, 2) == b"\xffi"
    with pytest.raises(ValueError, match="whole blocks of 256"):
        chip.block_erase(0, 100)


def test_isolated_checks_get_their_record_and_fresh_globals():
    def workload(chip, promises):
        BOOTS.append("workload")
        three_programs(chip, promises)

    def check(chip, record):
        assert not BOOTS
        BOOTS.append("check")
        assert record is None or chip.block_read(2 * record["done"], 2) == b"\0\0"

    report = Explorer("m25pe80", isolate=True, tearing="atomic").run(workload, check)
    assert (report.cuts, BOOTS) == (10, [])


def test_an_isolated_check_may_raise_crash_or_hang():
    def check(_, record):
        match record:
            case {"done": 1}:
                raise KeyError("mine")
            case {"done": 2}:
                os.kill(os.getpid(), signal.SIGSEGV)
            case {"done": 3}:
                signal.pause()

    failure = failure_of(check, isolate=True, tearing="atomic", keep_going=True, timeout=2)
    raised, crashed, hung = failure.kinds
    assert raised.cause.startswith("KeyError: 'mine' (at test_stores.py:")
    assert (crashed.cause, crashed.token, crashed.step) == (
        "crashed with SIGSEGV",
        "3.before.a0",
        "save 3",
    )
    assert (hung.cause[:4], hung.count, hung.on_any_chip) == ("hung", 1, True)


def test_an_isolated_workload_that_raises():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        Explorer("m25pe80", isolate=True).run(lambda *_: 1 / 0, print)


def test_the_traceback_is_that_of_the_mildest_failure(tmp_path):
    def check(chip, _):
        assert chip.peek(2, 1) in b"\0\xff", "torn"
        assert chip.peek(6, 2) != b"\0\xff", "half"

    files = {"json": tmp_path / "run.json", "html": tmp_path / "run.html"}
    failure = failure_of(check, all_policies=True, keep_going=True, **files)
    assert [(kind.tearing, kind.reproduced) for kind in failure.kinds] == [
        ("prefix", True),
        ("random", True),
    ]
    assert str(failure.__cause__).startswith("half")
    assert json.loads(files["json"].read_text("utf-8"))["kinds"][0]["token"] == failure.token
    assert failure.token in files["html"].read_text("utf-8")


def test_a_sample_says_its_share():
    report = Explorer("m25pe80", sample=2).run(three_programs, lambda *_: True)
    assert (report.cuts, report.planned, report.unreached, report.repeats) == (2, 79, 2, 0)


class Log:
    """Records of a one-letter name and a one-byte value. A name alone removes its key."""

    def __init__(self, chip):
        self.chip, self.values, self.end = chip, {}, 0
        while (record := chip.block_read(self.end, 2)) != b"\xff\xff":
            self.values[chr(record[0])] = None if record[1] == 0xFF else record[1:]
            self.end += 2

    def read(self, name):
        return self.values.get(name)

    def write(self, name, value):
        self.chip.block_program(self.end, name.encode() + value)
        self.end += 2

    def remove(self, name):
        self.write(name, b"")

    def names(self):
        return (name for name, value in self.values.items() if value)


def some_steps():
    steps = Steps()
    steps.write("a", b"1")
    steps.write("b", b"2")
    steps.remount()
    steps.write("a", b"3")
    steps.remove("b")
    return steps


@pytest.mark.parametrize("isolate", [False, True])
def test_a_store_that_survives_only_whole_writes(isolate):
    def explore(**options):
        return Explorer("m25pe80", isolate=isolate, **options).run_key_values(some_steps(), Log)

    assert explore(tearing="atomic").cycles == 4
    with pytest.raises(Failure) as raised:
        explore(tearing="prefix")
    assert raised.value.cause == 'the key "a" is gone, though step 1 was acknowledged'


def test_what_a_store_raises_is_the_cause():
    steps = some_steps()
    steps.append("a", b"4")
    with pytest.raises(RuntimeError, match="step 6") as raised:
        Explorer("m25pe80").run_files(steps, Log)
    assert isinstance(raised.value.__cause__, AttributeError)

    def sleepy(_):
        while True:
            time.sleep(1)

    with pytest.raises(RuntimeError, match="stalled"):
        Explorer("m25pe80", patience=(100, Time.from_secs(5))).run_files(steps, sleepy)


def test_a_cut_in_a_security_register():
    def workload(chip, _):
        chip.spi(b"\x06")
        chip.spi(b"\x42\x00\x20\x00\x01\x02")

    with pytest.raises(Failure) as raised:
        Explorer("w25q32jv", replay="1.first.p0").run(workload, lambda *_: False)
    cut = raised.value.cuts[0]
    assert (cut.otp_offset, cut.after[:2]) == (256, b"\x01\xff")
