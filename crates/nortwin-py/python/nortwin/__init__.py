r"""A software twin of SPI NOR flash chips. `PARTS` lists them.

A real chip drops a wrong instruction in silence, and tears data when power fails. The twin does the
same, says why in a finding, and does it again on demand. It is written from the datasheets, and has
not been compared with a real chip.

>>> chip = Chip("m25pe80")
>>> _ = chip.spi(b"\x02\x00\x00\x00hi")  # PP, and no WREN before it
>>> chip.peek(0, 2)
b'\xff\xff'
>>> chip.findings[0].rule
'write-not-enabled'
"""

from nortwin._explore import Explorer, Failure, Promises, Store
from nortwin._native import (
    PARTS,
    Chip,
    Cut,
    Cycle,
    Finding,
    Findings,
    Kind,
    Lifetime,
    Part,
    Report,
    Stalled,
    Stats,
    Steps,
    Time,
    __version__,
)
from nortwin.spidev import SpiDev

__all__ = [
    "PARTS",
    "Chip",
    "Cut",
    "Cycle",
    "Explorer",
    "Failure",
    "Finding",
    "Findings",
    "Kind",
    "Lifetime",
    "Part",
    "Promises",
    "Report",
    "SpiDev",
    "Stalled",
    "Stats",
    "Steps",
    "Store",
    "Time",
    "__version__",
]
