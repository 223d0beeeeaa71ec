"""MLflow's own server on our store, for this machine only."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlencode

from ..errors import InputError, RunError
from ..evaluation.ending import kill_tree
from .passwords import censored, without_password
from .store import Tracking, home, mlflow_environment, sqlite_file

HOST = "127.0.0.1"
_LAST_WORDS = 2.0  # seconds for a failed server's messages to arrive


_SERVER_DEFAULTS = {
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # half a dozen processes that browsing has no use for
    "MLFLOW_UVICORN_OPTS": "--log-level warning",  # or else every request gets a line
}


def _check_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise InputError(f"Cannot use port {port} ({error.strerror}). Choose another with --port.") from None


def _relay(lines: Iterable[str], uri: str) -> None:
    """MLflow's errors quote the address."""
    for line in lines:
        print(censored(line, uri), end="", file=sys.stderr, flush=True)


def runs_page(port: int) -> str | None:
    """Our experiment's runs in the view for model training, or None while the server does not answer."""
    query = urlencode({"experiment_name": Tracking().experiment_name})
    try:
        with closing(HTTPConnection(HOST, port, timeout=10)) as server:
            server.request("GET", f"/api/2.0/mlflow/experiments/get-by-name?{query}")
            found = json.load(server.getresponse()).get("experiment")
    except (OSError, HTTPException, ValueError):
        return None
    place = f"/{found['experiment_id']}/runs" if found and found["lifecycle_stage"] == "active" else ""
    return f"http://{HOST}:{port}/#/experiments{place}?workflowType=machine_learning"


def serve(uri: str, port: int, announce: Callable[[str], object] = print) -> None:
    """Runs until it is interrupted or terminated. Once it answers, `announce` gets the runs' address."""
    _check_free(port)
    os.environ.update(_SERVER_DEFAULTS | mlflow_environment())
    file = sqlite_file(uri)
    if file:
        from .database import prepare_store

        try:
            prepare_store(file)
        except RunError as error:
            raise RunError(f"Cannot serve {without_password(uri)}: {error}") from None
    artifacts = (file.parent if file else home()) / "artifacts"
    options = ["--artifacts-destination", artifacts.as_uri()]
    options += ["--host", HOST, "--port", str(port), *(["--workers", "1"] if os.name == "posix" else [])]
    # Any user of the machine can read a command line, so the address goes by the environment.
    server = subprocess.Popen(
        [sys.executable, "-P", "-m", "mlflow", "server", *options],
        env=os.environ | {"MLFLOW_BACKEND_STORE_URI": uri, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    relay = threading.Thread(target=_relay, args=(server.stdout, uri), daemon=True)
    relay.start()
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            while server.poll() is None:
                if page := runs_page(port):
                    announce(page)
                    break
                time.sleep(0.25)
            if status := server.wait():
                relay.join(_LAST_WORDS)
                raise RunError(f"MLflow's server ended with status {status}. Its messages above say why.")
    finally:
        if server.poll() is None:
            kill_tree(server.pid)
