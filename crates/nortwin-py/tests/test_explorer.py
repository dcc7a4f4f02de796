import contextlib
import pickle
import signal
import sys
import threading
import time
import traceback

import pytest
from wire import PP, PW, RDSR, SE, WREN, at, complete, read

from nortwin import Chip, Explorer, Failure, SpiDev, Stalled, Time

SHORT_PATIENCE = (1000, Time.from_secs(1000))


def save_twice(opcode):
    """Two neighbouring bytes. PP spares the first as it writes the second, and PW does not."""

    def workload(chip, promises):
        complete(chip, at(opcode, 0, b"\x2a"))
        promises.set(b"\x2a")
        complete(chip, at(opcode, 1, b"\x07"))

    return workload


def first_byte_is_kept(chip, promised):
    assert promised in (None, read(chip, 0, 1)), "it was lost"


def failure_of(check=first_byte_is_kept, **options):
    with pytest.raises(Failure) as raised:
        Explorer("m25pe80", **options).run(save_twice(PW), check)
    return raised.value


def test_sound_code_passes():
    report = Explorer("m25pe80", moments=3, seeds=2).run(save_twice(PP), first_byte_is_kept)
    # Before, after, and two seeds at the first bit, three moments and the last bit; then the end.
    assert (report.cycles, report.cuts, report.failed) == (2, 2 * (2 + 2 * 5) + 1, 0)


def test_a_failure_has_the_cut_the_torn_chip_and_the_traceback():
    failure = failure_of()
    (cut,) = failure.cuts
    assert (cut.cycle_number, cut.instruction, cut.address, cut.start) == (2, "PW", 1, 0)
    assert (cut.moment in ("first-bit", "during"), cut.tearing) == (True, "random")
    assert Time.from_ms(11) < cut.time < Time.from_ms(23)
    assert (cut.before[:2], cut.intended[:2]) == (b"\x2a\xff", b"\x2a\x07")
    assert (cut.after, cut.unstable) == (failure.chip.peek(0, 256), bytes(256))
    assert cut.after[0] != 0x2A
    assert failure.cause.startswith("AssertionError: it was lost")
    assert traceback.extract_tb(failure.__cause__.__traceback__)[-1].name == "first_byte_is_kept"
    assert f"NORTWIN_REPLAY={failure.token}" in str(failure)
    assert str(pickle.loads(pickle.dumps(failure))) == str(failure)


def test_a_token_replays_its_cut_alone(monkeypatch):
    failure = failure_of()
    replayed = failure_of(replay=failure.token)
    assert (replayed.cuts, replayed.report.cuts) == (failure.cuts, 1)
    monkeypatch.setenv("NORTWIN_REPLAY", failure.token)
    assert failure_of().report.cuts == 1


def test_atomic_cuts_hide_the_fault():
    assert Explorer("m25pe80", tearing="atomic").run(save_twice(PW), first_byte_is_kept).cuts > 0
    assert Explorer(Chip("m25pe80", tearing="atomic")).run(save_twice(PW), first_byte_is_kept).cuts


def test_keep_going_counts_all_and_reports_the_earliest():
    first, every = failure_of(), failure_of(keep_going=True)
    assert (every.token, str(every.__cause__)) == (first.token, str(first.__cause__))
    assert every.report.failed > first.report.failed == 1


def test_shards_and_a_budget_divide_the_cuts():
    def run(**options):
        return Explorer("m25pe80", **options).run(save_twice(PP), first_byte_is_kept)

    assert run(shard=(1, 2)).cuts + run(shard=(2, 2)).cuts == run().cuts
    assert (run(budget=5).cuts, run(budget=5).skipped) == (5, run().cuts - 5)


def test_a_cut_in_the_recovery():
    def unsafe_recovery(chip, _):
        assert read(chip, 0x100, 1) == b"\x55"
        complete(chip, at(PW, 0x101, b"\0"))

    chip = Chip("m25pe80")
    chip.load(0x100, b"\x55")
    assert Explorer(chip).run(save_twice(PP), unsafe_recovery).recovery_cuts == 0
    with pytest.raises(Failure) as raised:
        Explorer(chip, recovery_cuts=True).run(save_twice(PP), unsafe_recovery)
    assert [cut.instruction for cut in raised.value.cuts] == ["PP", "PW"]


def test_a_cold_start_is_inside_the_power_up_delay():
    def hasty(chip, _):
        chip.spi([WREN])
        chip.assert_no_findings()

    assert Explorer("m25pe80").run(save_twice(PP), hasty).failed == 0
    assert "power-up-delay" in failure_of(hasty, cold_start=True).cause


def test_each_check_has_its_own_copy_of_the_record():
    def workload(chip, promises):
        saved = []
        for address in range(2):
            promises.set(saved)
            complete(chip, at(PP, address, b"\0"))
            saved.append(address)

    seen = []

    def check(chip, saved):
        seen.append(tuple(saved))
        saved.append("spoilt")

    Explorer("m25pe80").run(workload, check)
    assert list(dict.fromkeys(seen)) == [(), (0,)]


@pytest.mark.parametrize(
    ("check", "cause"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: sys.exit("corrupt"), "SystemExit: corrupt"),
        (lambda *_: pytest.fail("wrong"), "Failed: wrong"),
        (lambda *_: False, "returned False"),
    ],
)
def test_every_way_of_failing_counts(check, cause):
    assert cause in failure_of(check).cause


def poll_for_ever(chip, _):
    while True:
        with contextlib.suppress(Exception):
            chip.spi([RDSR], 1)


def sleep_for_ever(*_):
    while True:
        time.sleep(1)


@pytest.mark.parametrize("check", [poll_for_ever, sleep_for_ever])
def test_a_check_that_never_ends_is_a_failure(check):
    failure = failure_of(check, patience=SHORT_PATIENCE)
    assert failure.cause.startswith("stalled")
    assert isinstance(failure.__cause__, Stalled)
    frames = traceback.extract_tb(failure.__cause__.__traceback__)
    assert check.__name__ in [frame.name for frame in frames]


def test_catching_the_stall_does_not_hide_it():
    def stubborn(chip, record):
        with contextlib.suppress(BaseException):
            poll_for_ever(chip, record)

    assert failure_of(stubborn, patience=SHORT_PATIENCE).cause.startswith("stalled")
    with pytest.raises(Stalled):
        Explorer("m25pe80", patience=SHORT_PATIENCE).run(stubborn, first_byte_is_kept)


def test_polling_through_an_erase_is_no_stall():
    def workload(chip, _):
        spi = SpiDev(0, 0)
        spi.max_speed_hz = 20_000_000
        spi.xfer2([WREN])
        spi.xfer2(list(at(SE, 0)))
        while spi.xfer2([RDSR, 0])[1] & 1:
            pass

    explorer = Explorer(Chip("m25pe80", cycle_divisor=10), patience=SHORT_PATIENCE, budget=1)
    assert explorer.run(workload, first_byte_is_kept).cycles == 1


def test_spidev_reaches_the_torn_chip_and_not_the_fixture(flash_spidev):
    flash_spidev.max_speed_hz = 8_000_000

    def check(_, promised):
        assert promised in (None, bytes(flash_spidev.xfer2([3, 0, 0, 0, 0])[4:]))

    assert Explorer("m25pe80").run(save_twice(PP), check).failed == 0
    assert failure_of(check).token == failure_of().token


def test_what_the_workload_raises_is_passed_on():
    def workload(chip, promises):
        save_twice(PW)(chip, promises)
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        Explorer("m25pe80").run(workload, first_byte_is_kept)


def test_code_that_would_not_run_is_refused():
    async def coroutine(*_):
        pass

    def generator(*_):
        yield

    for workload, check in [(coroutine, print), (save_twice(PP), coroutine), (generator, print)]:
        with pytest.raises(TypeError, match="plain functions"):
            Explorer("m25pe80").run(workload, check)


@pytest.mark.parametrize("keep_going", [False, True])
def test_ctrl_c_stops_a_check_that_spins(keep_going):
    calls = []

    def spin(*_):
        calls.append(threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]))
        calls[-1].start()
        while True:
            pass

    # A job in the background starts with the signal ignored.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Explorer("m25pe80", keep_going=keep_going).run(save_twice(PP), spin)
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert len(calls) == 1
