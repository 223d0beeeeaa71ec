"""The compiled cache never serves stale or damaged code."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FILES = {
    "constant": "STEP = 1\n",
    "deep": "from sbo.highfidelity.compiled import inner\n@inner\ndef deep(x):\n    return x * 10\n",
    "middle": (
        "from sbo.highfidelity.compiled import inner\nfrom .deep import deep\n"
        "@inner\ndef middle(x):\n    return deep(x)\n"
    ),
    "top": (
        "from sbo.highfidelity.compiled import kernel\n"
        "from .constant import STEP\nfrom .middle import middle\n"
        "@kernel\ndef top(x):\n    return middle(x) + STEP\n"
    ),
}
SCRIPT = """
import sbo
sbo.__path__.append(".")
from sbo.top import top
print(top(2), sum(top.stats.cache_hits.values()))
"""


@pytest.fixture
def run():
    for name, text in FILES.items():
        Path(f"{name}.py").write_text(text)

    def value_and_hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
        printed = subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], env=environment, text=True)
        return tuple(map(int, printed.split()))

    assert value_and_hits() == (21, 0)
    return value_and_hits


def test_a_change_to_any_code_or_constant_in_a_kernel_compiles_it_again(run):
    assert run() == (21, 1)
    Path("deep.py").write_text(FILES["deep"].replace("10", "20"))
    assert run() == (41, 0)
    Path("constant.py").write_text("STEP = 5\n")
    assert run() == (45, 0)


def test_a_damaged_file_is_rebuilt(run):
    (file,) = Path("cache").rglob("top-*.nbc")
    for left in (file.read_bytes()[:-50], b""):  # a power cut leaves an empty one
        file.write_bytes(left)
        assert run() == (21, 0)
    assert run() == (21, 1)


def test_processes_that_save_at_once_keep_their_own_code(run, start_script):
    """Each waits, with its code compiled, until the other is about to save too."""
    racing = """
import os, pathlib, time
from sbo.highfidelity.compiled import _Cache
save = _Cache.save_overload
def together(*arguments):
    pathlib.Path(f"ready-{os.getpid()}").touch()
    while len(list(pathlib.Path().glob("ready-*"))) < 2:
        time.sleep(0.001)
    save(*arguments)
_Cache.save_overload = together
"""
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": "cache"}, "stdout": subprocess.PIPE}
    racers = [start_script(racing + SCRIPT.replace("(2)", f"({x})"), **options) for x in ("0.5", "1j")]
    assert [racer.communicate(timeout=90)[0].split() for racer in racers] == [["6.0", "0"], ["(1+10j)", "0"]]
    reader = start_script(SCRIPT.replace("top(2)", "top(0.5), top(1j), top(2)"), **options)
    assert reader.communicate(timeout=90)[0].split() == ["6.0", "(1+10j)", "21", "3"]


def test_squares_are_rounded_alike_whatever_was_compiled_first():
    Path("squares.py").write_text(
        "import numba\n"
        "from sbo.highfidelity.compiled import kernel\n"
        "numba.njit(fastmath=True, error_model='numpy')(lambda x: x**2)(1.0)\n"
        "@kernel\n"
        "def excess(x, y):\n"
        "    return x**2 - y\n"
        "print(excess(0.1, 0.1 * 0.1))\n"
    )
    done = subprocess.run([sys.executable, "squares.py"], capture_output=True, text=True, check=True)
    assert float(done.stdout) == 0  # fused, it would be the rounding error of the square
