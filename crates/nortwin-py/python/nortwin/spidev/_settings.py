"""The attributes of a `SpiDev`. All but `read0` belong to the open device file."""

import errno
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar, overload

_Value = TypeVar("_Value", int, bool)


class _Device(Protocol):
    # What the device file opened with, and what has been set since.
    _defaults: dict[str, int]
    _settings: dict[str, int]

    def fileno(self) -> int: ...


class Setting(Generic[_Value]):
    """Reads as 0 or False while the device is closed, and cannot be set then."""

    def __init__(
        self,
        kind: type[_Value],
        doc: str,
        check: Callable[[str, int], None] | None = None,
        needs_open: bool = True,
    ) -> None:
        self._kind: type[_Value] = kind
        self._check = check
        self._needs_open = needs_open
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, device: None, owner: type) -> "Setting[_Value]": ...
    @overload
    def __get__(self, device: _Device, owner: type) -> _Value: ...
    def __get__(self, device: _Device | None, owner: type) -> "Setting[_Value] | _Value":
        if device is None:
            return self
        return self._kind(device._settings.get(self._name, device._defaults.get(self._name, 0)))

    def __set__(self, device: _Device, value: _Value) -> None:
        if not isinstance(value, self._kind):
            wanted, given = self._kind.__name__, type(value).__name__
            raise TypeError(f"{self._name} must be of type {wanted}, not {given}")
        if self._check is not None:
            self._check(self._name, value)
        if self._needs_open and device.fileno() < 0:
            raise OSError(errno.EBADF, f"the SPI device is not open: set {self._name} after open()")
        device._settings[self._name] = value

    def __delete__(self, device: _Device) -> None:
        raise TypeError(f"{self._name} cannot be deleted")


def between(low: int, high: int) -> Callable[[str, int], None]:
    """spidev raises TypeError for a value out of range too."""

    def check(name: str, value: int) -> None:
        if not low <= value <= high:
            raise TypeError(f"{name} must be from {low} to {high}, not {value}")

    return check
