"""The stand-in beside py-spidev itself, in all that can be tried without a device."""

import pytest
import spidev

import nortwin

SETTINGS = ["mode", "bits_per_word", "max_speed_hz", "read0"]
SETTINGS += ["cshigh", "loop", "lsbfirst", "no_cs", "threewire"]
VALUES = ["True", "False", "1", "3", "4", "8", "33", "8.0", "8e6", "'8'", "None", "Index()"]
DATA = ["[]", "()", "b''", "bytearray()", "''", "[1]", "(1, 300, -1)", "b'a'", "[True]", "'a'"]
DATA += ["[1.0]", "[None]", "[b'a']", "[[1]]", "[Index()]", "1", "None", "iter([1])", "iter([])"]
DATA += ["{1}", "range(3)", "[0] * 4096", "[0] * 4097", "bytes(4097)", "values=[1]", ""]
OPTIONS = ["1000", "1e6", "None", "'1'", "0, 1.5", "0, None", "0, 0, 8.0", "0, 0, 8, 0", "Index()"]

CODE = [
    *(f"result = spi.{name}" for name in SETTINGS),
    *(f"spi.{name} = {value}; result = spi.{name}" for name in SETTINGS for value in VALUES),
    *(f"del spi.{name}" for name in SETTINGS),
    *(
        f"result = spi.{method}({data})"
        for method in ("xfer", "xfer2", "xfer3", "writebytes", "writebytes2")
        for data in DATA
    ),
    *(f"spi.{method}([1], {each})" for method in ("xfer", "xfer2", "xfer3") for each in OPTIONS),
    *(f"spi.readbytes({count})" for count in ("1", "0", "1.0", "'1'", "None", "2**31", "")),
    *(f"spi.open({pair})" for pair in ("9999, 9", "-1, 0", "9999", "9999.0, 0", "'9', '9'")),
    *(f"spi.open_path({path})" for path in ("'/no/such'", "b'/no/such'", "9", "None")),
    *(f"SpiDev({pair})" for pair in ("9999, 9", "9999", "-1, 0", "'9', 9", "9999, 9.0", "None")),
    "spi.open(2**31, 0)",
    "spi.open(bus=9999, device=9)",
    "spi.speed = 1",
    "spi.close(); result = spi.fileno()",
]
# spidev lets a closed device's speed stay 0. The stand-in refuses 0 always, as the kernel does.
CODE.remove("spi.max_speed_hz = False; result = spi.max_speed_hz")


class Index:
    """As NumPy's integers are: usable as an index, and no int."""

    def __index__(self):
        return 8


def outcome(device_class, code):
    names = {"SpiDev": device_class, "spi": device_class(), "Index": Index}
    try:
        exec(code, names)
    except Exception as error:
        return type(error), getattr(error, "errno", None)
    return repr(names.get("result"))


def test_the_reference_is_the_real_one():
    assert spidev.SpiDev is not nortwin.SpiDev
    assert spidev.__version__ == nortwin.spidev.__version__


@pytest.mark.parametrize("code", CODE)
def test_the_outcome_is_the_same(code):
    assert outcome(nortwin.SpiDev, code) == outcome(spidev.SpiDev, code)
