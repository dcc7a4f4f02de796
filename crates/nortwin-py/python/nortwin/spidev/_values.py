"""The values to send, taken and refused as spidev takes and refuses them."""

import contextlib
import itertools
from collections.abc import Iterable, Sized

# The most bytes that spidev and the kernel's default buffer take in one transaction.
BUFFER_SIZE = 4096
MOST_BYTES = 32 << 20


def _to_bytes(values: Iterable[int], most: int, refusal: str) -> bytes:
    """Keeps the low byte of each value, as spidev does: scripts rely on it for `address >> 8`."""
    if isinstance(values, Sized) and len(values) > most:
        raise OverflowError(refusal)
    taken = list(itertools.islice(values, most + 1))
    if len(taken) > most:
        raise OverflowError(refusal)
    if not taken:
        raise TypeError("there are no values to send")
    for kind in set(map(type, taken)):
        # NumPy's integers are no ints, and spidev refuses them.
        if not issubclass(kind, int):
            raise TypeError(f"a value to send must be an int, not {kind.__name__}")
    if min(taken) < -(2**63) or max(taken) >= 2**63:
        raise OverflowError("a value to send does not fit in 64 bits")
    return bytes([value & 0xFF for value in taken])


def one_buffer(values: Iterable[int]) -> bytes:
    return _to_bytes(values, BUFFER_SIZE, f"spidev takes at most {BUFFER_SIZE} bytes in one call")


def buffers(values: Iterable[int]) -> list[bytes]:
    data = _to_bytes(values, MOST_BYTES, f"one call moves at most {MOST_BYTES >> 20} MiB")
    return [data[start : start + BUFFER_SIZE] for start in range(0, len(data), BUFFER_SIZE)]


def raw_buffers(values: Iterable[int]) -> list[bytes]:
    """An object with the buffer protocol gives its bytes, and may be empty."""
    with contextlib.suppress(TypeError):
        view = memoryview(values)  # type: ignore[arg-type]
        if view.nbytes == 0:
            return []
        values = view.cast("B")
    return buffers(values)
