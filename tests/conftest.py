import os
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
