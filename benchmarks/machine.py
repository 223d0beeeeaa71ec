"""The hardware and versions that a benchmark ran on, and the processor's time."""

import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())


def cpu_seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - start


def describe(*packages: str) -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in ("windsbo", "numpy", "numba", *packages))
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    return f"{processor()}, {os.cpu_count()} cores, {system}\n{versions}\n"
