"""A stand-in for MicroPython's `machine.SPI`, `machine.Pin` and time functions, on the twin.

>>> from nortwin import Chip
>>> with attach(Chip("w25q32jv"), select=5):
...     from machine import SPI, Pin
...     spi, cs = SPI(1, baudrate=10_000_000), Pin(5, Pin.OUT, value=1)
...     cs.off()
...     spi.write(b"\\x9f")
...     spi.read(3).hex()
...     cs.on()
'ef4016'
"""

from nortwin.micropython._modules import attach, install

__all__ = ["attach", "install"]
