"""A flash library for MicroPython, which knows nothing of nortwin."""

import time

from machine import SPI, Pin
from micropython import const

_PROGRAM = const(0x02)
_READ = const(0x03)
_STATUS = const(0x05)
_WRITE_ENABLE = const(0x06)
_ERASE_4K = const(0x20)


class TinyFlash:
    def __init__(self, spi: SPI, cs: Pin) -> None:
        self._spi, self._cs = spi, cs
        cs.init(Pin.OUT, value=1)

    def read(self, address: int, count: int) -> bytes:
        return self._send(bytes([_READ]) + address.to_bytes(3, "big"), count)

    def erase(self, address: int) -> None:
        self._change(_ERASE_4K, address, b"")

    def write(self, address: int, data: bytes) -> None:
        """It forgets that a program must stay inside its page of 256 bytes."""
        self._change(_PROGRAM, address, data)

    def _change(self, opcode: int, address: int, data: bytes) -> None:
        self._send(bytes([_WRITE_ENABLE]))
        self._send(bytes([opcode]) + address.to_bytes(3, "big") + data)
        start = time.ticks_ms()
        while self._send(bytes([_STATUS]), 1)[0] & 1:
            if time.ticks_diff(time.ticks_ms(), start) > 400:
                raise OSError("the flash stays busy")
            time.sleep_ms(1)

    def _send(self, command: bytes, count: int = 0) -> bytes:
        self._cs(0)
        self._spi.write(command)
        answer = self._spi.read(count)
        self._cs(1)
        return answer
