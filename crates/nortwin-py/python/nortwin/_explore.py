"""Finds the power cut that breaks your storage code."""

import contextlib
import copy
import inspect
import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, Generic, Protocol, TypeVar

from nortwin._native import Campaign, Chip, Cut, Kind, Part, Report, Steps, Time
from nortwin.spidev import attach

Record = TypeVar("Record")

# A tenth of the calls that Rust allows, so that an endless poll still fails within seconds.
_PATIENCE = (1_000_000, Time.from_secs(1000))


class Promises(Generic[Record]):
    """What the workload has been promised so far, such as the keys whose writes have returned.

    A write that is under way may land or not, so note it as allowed before it starts, and as
    promised when it returns.
    """

    def __init__(
        self, set_record: Callable[[Record], None], set_step: Callable[[str], None] = lambda _: None
    ) -> None:
        self._set_record = set_record
        self._set_step = set_step

    def set(self, record: Record) -> None:
        """Gives a deep copy of `record` to the checks of all cuts from now on."""
        self._set_record(copy.deepcopy(record))

    def step(self, label: str) -> None:
        """Says what the workload does from now on, such as `save 17`. A failure shows the label."""
        self._set_step(label)


class Store(Protocol):
    """A mounted key-value store or file system. A change is acknowledged when its method returns.

    It needs `append(name, value)`, `rename(old, new)` and `remove(name)` only if the steps use
    them. If it has `names()`, which gives every name in it, a stray name is a failure too.
    """

    def read(self, name: str, /) -> bytes | None:
        """The whole value or file, or None if there is none by that name."""

    def write(self, name: str, value: bytes, /) -> object:
        """Makes or replaces the whole value or file."""


class Failure(AssertionError):
    """The earliest cut after which the check failed. `__cause__` is what the check raised."""

    # Its name in tracebacks.
    __module__ = "nortwin"

    cause: str
    """What the check raised, as text."""
    token: str
    """Names this cut for `NORTWIN_REPLAY` and for `Explorer(replay=...)`."""
    cuts: Sequence[Cut]
    """The cut of the workload and, if it took two, the cut of the recovery."""
    chip: Chip
    """The chip as the failing check got it. `chip.dump_file` saves the torn image."""
    report: Report
    """How much was tried: up to this cut, or all of it when told to keep going."""
    kinds: Sequence[Kind]
    """This failure's kind and, when told to keep going, every other kind after it."""

    # A test runner may send it to another process, and a chip cannot be pickled.
    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, {"cause": self.cause, "token": self.token}


class Explorer:
    r"""Runs a workload once, and checks what each power cut in it would leave.

    It starts from a fork of `chip`, with its contents, seed and options, or from a new chip of a
    part. It cuts before, inside and after every cycle.

    >>> def workload(chip, promises):
    ...     chip.spi(b"\x06")
    ...     chip.spi(b"\x02\x00\x00\x00hi")
    ...     chip.wait_ready()
    ...     promises.set(b"hi")
    >>> def check(chip, promised):
    ...     assert promised in (None, chip.spi(b"\x03\x00\x00\x00", read=2))
    >>> Explorer("m25pe80").run(workload, check).failed
    0

    tearing: what a cut does to the data; by default the chip's own policy.
    moments: how many moments of each cycle to cut at, besides its first and last bit; at most 500.
    seeds: how many ways to tear the data at each moment; from 1 to 10,000.
    budget: stops after this many cuts of the workload.
    shard: `(i, n)` runs share i of n, counted from 1, whatever `NORTWIN_SHARD` says.
    replay: runs only the cut that this token names, whatever `NORTWIN_REPLAY` says.
    recovery_cuts: cuts again in every cycle of each check that passed, and checks once more.
    keep_going: goes on after a failure, to count them all and to list each kind.
    cold_start: starts each check at the instant of power-up, and not after tPUW.
    patience: `(calls, time)` after which a check has stalled; by default a million and 1,000 s.
    isolate: runs the workload and each check in a process of its own, so that a crash or a hang is
        a failure, and no check sees another's globals. Records are pickled. It needs `os.fork`.
    timeout: under isolate, the seconds of real time after which a check has hung.
    threads: under isolate, how many checks run at once; by default one for each core.
    all_policies: cuts under atomic, prefix and random tearing, and names the mildest that fails.
    sample: tries only this many cuts, spread over the whole workload and its kinds of cycle.
    skip_repeats: does not check a chip and a record that have just been checked.
    json, html: files to write the campaign to.
    """

    def __init__(
        self,
        chip: Chip | Part | str,
        *,
        tearing: str | None = None,
        moments: int = 4,
        seeds: int = 4,
        budget: int | None = None,
        shard: tuple[int, int] | None = None,
        replay: str | None = None,
        recovery_cuts: bool = False,
        keep_going: bool = False,
        cold_start: bool = False,
        patience: tuple[int, Time | timedelta] = _PATIENCE,
        isolate: bool = False,
        timeout: float = 10.0,
        threads: int = 0,
        all_policies: bool = False,
        sample: int | None = None,
        skip_repeats: bool = True,
        json: str | os.PathLike[str] | None = None,
        html: str | os.PathLike[str] | None = None,
    ) -> None:
        self._isolate = isolate
        self._campaign = Campaign(
            chip if isinstance(chip, Chip) else Chip(chip),
            tearing=tearing,
            moments=moments,
            seeds=seeds,
            budget=budget,
            shard=shard,
            replay=replay,
            recovery_cuts=recovery_cuts,
            keep_going=keep_going,
            cold_start=cold_start,
            patience=patience,
            isolate=isolate,
            timeout=timeout,
            threads=threads,
            all_policies=all_policies,
            sample=sample,
            skip_repeats=skip_repeats,
            json=json,
            html=html,
        )

    def run(
        self,
        workload: Callable[[Chip, Promises[Record]], object],
        check: Callable[[Chip, Record | None], object],
    ) -> Report:
        """Calls `workload(chip, promises)` once, and then `check(chip, record)` for each cut.

        The record is the latest one that the workload had set by the cut, or None before the first.
        A check fails by raising, by returning False, or by polling for ever; then this raises
        `Failure`. What the workload raises is passed on. Both run on this thread with their chip
        attached, so `time.sleep` and spidev reach it. Under isolate they run in other processes,
        and a workload that raises ends the run with a `RuntimeError`.
        """
        __tracebackhide__ = True
        for code in (workload, check):
            if not callable(code):
                raise TypeError(f"expected a function, not {type(code).__name__}")
        attempts = _Attempts(self._isolate)

        def run_workload(
            chip: Chip, set_record: Callable[[Any], None], set_step: Callable[[str], None]
        ) -> None:
            __tracebackhide__ = True

            def keep(record: Record) -> None:
                set_record(pickle.dumps(record) if self._isolate else record)

            with attach(chip):
                try:
                    _refuse_unfinished(workload(chip, Promises(keep, set_step)))
                finally:
                    attempts.flush()

        def run_check(chip: Chip, kept: Any) -> str | None:
            __tracebackhide__ = True
            is_pickled = self._isolate and kept is not None
            record = pickle.loads(kept) if is_pickled else copy.deepcopy(kept)
            cause, result = attempts.make(chip, lambda: check(chip, record))
            return "it returned False" if result is False else cause

        return attempts.conclude(*self._campaign.run(run_workload, run_check))

    def run_key_values(self, steps: Steps, mount: Callable[[Chip], Store]) -> Report:
        """Runs `steps` on a key-value store, and holds it to four promises after each cut.

        What was acknowledged is there, what was in flight is old or new, nothing else appears, and
        the store takes more writes and has them after one more restart. `mount(chip)` starts the
        store as your firmware does at boot, on a blank chip too. A broken promise raises `Failure`,
        and a store that fails with no cut raises `RuntimeError`.
        """
        __tracebackhide__ = True
        return self._run_store(steps, mount, has_files=False)

    def run_files(self, steps: Steps, mount: Callable[[Chip], Store]) -> Report:
        """Like `run_key_values`, but a file that was being made may also be found empty."""
        __tracebackhide__ = True
        return self._run_store(steps, mount, has_files=True)

    def _run_store(self, steps: Steps, mount: Callable[[Chip], Store], has_files: bool) -> Report:
        __tracebackhide__ = True
        attempts = _Attempts(self._isolate)

        def call(chip: Chip, store: Any, method: str, *arguments: object) -> tuple[str | None, Any]:
            __tracebackhide__ = True
            if method == "mount":
                return attempts.make(chip, lambda: mount(chip))
            if method == "names":
                can_list = hasattr(store, "names")
                return attempts.make(chip, lambda: list(store.names()) if can_list else None)
            return attempts.make(chip, lambda: getattr(store, method)(*arguments))

        try:
            results = self._campaign.run_store(steps, call, has_files)
        except RuntimeError as error:
            raise error from attempts.raised_for(str(error))
        return attempts.conclude(*results)


class _Attempts:
    """Runs the code under test, and keeps what it raises for the traceback of a `Failure`."""

    # A traceback keeps its frames alive, and with them a chip.
    _MOST_KEPT = 256

    def __init__(self, isolate: bool) -> None:
        self._isolate = isolate
        self._raised: dict[str, BaseException] = {}

    def make(self, chip: Chip, code: Callable[[], Any]) -> tuple[str | None, Any]:
        """Gives why `code` failed or None, and its result."""
        __tracebackhide__ = True
        with attach(chip):
            try:
                result = code()
            except KeyboardInterrupt:
                raise
            # pytest.fail, sys.exit and Stalled are no Exceptions.
            except BaseException as error:
                return self._note(error), None
            finally:
                self.flush()
        _refuse_unfinished(result)
        return None, result

    def _note(self, error: BaseException) -> str:
        cause = _describe(error)
        if self._isolate:
            # The traceback stays behind in the check's process.
            frame = traceback.extract_tb(error.__traceback__)[-1]
            return f"{cause} (at {os.path.basename(frame.filename)}:{frame.lineno})"
        # Each kind is replayed last, so the latest are the ones to keep.
        self._raised.pop(cause, None)
        self._raised[cause] = error
        if len(self._raised) > self._MOST_KEPT:
            del self._raised[next(iter(self._raised))]
        return cause

    def flush(self) -> None:
        """A child process ends without flushing what it has printed."""
        if self._isolate:
            _flush()

    def raised_for(self, cause: str) -> BaseException | None:
        """The exception that a cause tells of. A stall's cause lacks the name of its type."""
        related = (
            error
            for text, error in reversed(self._raised.items())
            if cause.endswith(text) or text.endswith(cause)
        )
        return self._raised.get(cause) or next(related, None)

    def conclude(
        self, report: Report, fields: tuple[str, str, str, list[Cut], Chip, list[Kind]] | None
    ) -> Report:
        __tracebackhide__ = True
        if fields is None:
            return report
        failure = Failure(fields[0])
        failure.cause, failure.token, failure.cuts, failure.chip, failure.kinds = fields[1:]
        failure.report = report
        raise failure from self.raised_for(failure.cause)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        # It may be closed, or None.
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()


def _fork() -> int:
    """The native explorer forks through this."""
    _flush()
    return os.fork()


def _describe(error: BaseException) -> str:
    """The first paragraph. The traceback has the rest, such as pytest's diff."""
    text = "".join(traceback.format_exception_only(type(error), error)).strip()
    return re.split(r"\n\s*\n", text)[0].encode(errors="backslashreplace").decode()


def _refuse_unfinished(result: object) -> None:
    """Code that has not run must not count as code that passed."""
    if inspect.iscoroutine(result) or inspect.isgenerator(result):
        result.close()
    elif not (inspect.isawaitable(result) or inspect.isasyncgen(result)):
        return
    raise TypeError("a workload and a check must be plain functions; wrap async in asyncio.run")
