"""The examples in the docstrings and in docs/reference/python.md run as they are written."""

import doctest
import re
import sys
from pathlib import Path

import pytest

import nortwin

PAGE = (Path(__file__).parents[3] / "docs" / "reference" / "python.md").read_text("utf-8")


@pytest.mark.parametrize(
    "item",
    ["Chip", "Explorer", "Findings", "Part", "SpiDev", "Time", "spidev", "nortwin"],
)
def test_docstring(item):
    documented = nortwin if item == "nortwin" else getattr(nortwin, item)
    names = {**vars(nortwin), **vars(nortwin.spidev)}
    test = doctest.DocTestParser().get_doctest(documented.__doc__, names, item, None, None)
    result = doctest.DocTestRunner().run(test)
    assert (result.failed, result.attempted > 0) == (0, True)


def save_files(pytester):
    files = dict(re.findall(r"```python\n# (\w+\.py)\n(.*?)```", PAGE, re.DOTALL))
    for name, text in files.items():
        (pytester.path / name).write_text(text, "utf-8")
    return files


def test_the_page(pytester):
    save_files(pytester)
    pytester.runpytest_subprocess(timeout=120).assert_outcomes(passed=4)
    script = pytester.run(sys.executable, "-m", "nortwin.spidev", "--part=w25q32jv", "pi_flash.py")
    assert (script.ret, script.outlines) == (0, ["b'hello'"])


def test_the_failures_on_the_page(pytester):
    files = save_files(pytester)
    pytester.makepyfile(
        test_flash=re.sub(".*# WREN", "", files["test_flash.py"]),
        test_power_cuts=files["test_power_cuts.py"].replace("0x02", "0x0A"),
    )
    result = pytester.runpytest_subprocess(timeout=120)
    result.assert_outcomes(passed=2, failed=2)
    finding, failure = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    for line in (finding + failure).replace("...", "").splitlines():
        assert line.strip() in result.stdout.str()
