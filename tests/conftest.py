import compileall
import gc
import itertools
import math
import os
import py_compile
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the other worker's core
gc.set_threshold(100_000, 20, 100)  # compiling makes millions of objects, and few of them garbage


def pytest_sessionstart(session):
    """Many tests start Python. Where it is told to keep no bytecode, each would translate the source anew."""
    if sys.dont_write_bytecode and not hasattr(session.config, "workerinput"):
        for folder in "sbo", "highfidelity", "models", "studies":
            compileall.compile_dir(
                Path(__file__).parents[1] / folder,
                quiet=2,
                invalidation_mode=py_compile.PycInvalidationMode.CHECKED_HASH,
            )


def pytest_collection_modifyitems(items):
    """The docs' examples take longest, so they start first and no worker ends alone."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


@pytest.fixture(scope="session")
def shared_data():
    """Other people's data, which lives beside the project and not in it."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Run each test in an empty folder, away from the user's own MLflow server."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setenv("SBO_HOME", str(tmp_path / "sbo-home"))
    monkeypatch.setenv("SBO_TRACKING", "off")  # it costs seconds a run, so only its own tests use it


@pytest.fixture
def wait_until():
    def wait(condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.03)

    return wait


@pytest.fixture
def alive():
    def check(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return check


@pytest.fixture
def start_script():
    """Start Python code in a process that ends with the test."""
    processes = []

    def start(code, **options):
        processes.append(subprocess.Popen([sys.executable, "-c", code], text=True, **options))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def check_network():
    """Checks routes with plain arithmetic, sharing no code with the product. Gives each cable's load."""

    def turn(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    def cross(a, b, c, d):
        """By more than a tenth of a millimetre, so cables that touch or share a trench do not."""
        return all(
            min(sides := (turn(p, q, r), turn(p, q, s)))
            < -1e-4 * math.dist(p, q)
            < 1e-4 * math.dist(p, q)
            < max(sides)
            for p, q, r, s in ((a, b, c, d), (c, d, a, b))
        )

    def edges(ring):
        return list(zip(ring, [*ring[1:], ring[0]], strict=True))

    def depth_in(ring, point):
        """Metres inside the ring, and negative outside."""
        (x, y), gaps, inside = point, [], False
        for (ax, ay), (bx, by) in edges(ring):
            inside ^= (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay)
            along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / math.dist((ax, ay), (bx, by)) ** 2
            along = min(max(along, 0), 1)
            gaps.append(math.dist(point, (ax + along * (bx - ax), ay + along * (by - ay))))
        return min(gaps) if inside else -min(gaps)

    def check(turbines, substations, routes, site=None, obstacles=()):
        def place(point):
            gaps = [math.dist(point, other) for other in [*turbines, *substations]]
            assert min(gaps) < 1e-3, "a cable ends nowhere"
            return gaps.index(min(gaps))

        onward, loads = {place(route[0]): place(route[-1]) for route in routes}, [0] * len(turbines)
        assert sorted(onward) == list(range(len(turbines))) == list(range(len(routes)))
        for at in onward:
            while at < len(turbines):
                loads[at], at = loads[at] + 1, onward[at]
                assert max(loads) <= len(turbines), "the cables form a loop"
        pieces = [piece for route in routes for piece in itertools.pairwise(route)]
        assert not any(cross(*one, *other) for one, other in itertools.combinations(pieces, 2)), (
            "cables cross"
        )
        for (ax, ay), (bx, by) in pieces:
            for point in ((ax + n / 40 * (bx - ax), ay + n / 40 * (by - ay)) for n in range(41)):
                assert site is None or depth_in(site, point) > -0.05, "a cable leaves the site"
                assert all(depth_in(ring, point) < 0.05 for ring in obstacles), "a cable is in an obstacle"
        return loads

    return check
