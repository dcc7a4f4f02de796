"""A stand-in for the `spidev` module, so that Raspberry Pi code runs on the twin unchanged.

>>> import time
>>> from nortwin import Chip
>>> with attach(Chip("m25p64")):
...     import spidev
...     spi = spidev.SpiDev(0, 0)
...     spi.max_speed_hz = 8_000_000
...     time.sleep(60)  # passes for the chip, at once
...     spi.xfer2([0x9F, 0, 0, 0])
[255, 32, 32, 23]

`python -m nortwin.spidev --part m25p64 script.py` runs a whole script in this way.
"""

from nortwin.spidev._board import attach, install
from nortwin.spidev._device import SpiDev

# The release of spidev that this follows. Some libraries check it.
__version__ = "3.8"

__all__ = ["SpiDev", "attach", "install"]
