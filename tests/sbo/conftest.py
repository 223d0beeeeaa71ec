import json
from pathlib import Path

import pytest


@pytest.fixture
def journal():
    """The records of one type in a folder's journal."""

    def read(folder, kind="evaluation"):
        records = map(json.loads, Path(folder, "journal.jsonl").read_text().splitlines())
        return [record for record in records if record["type"] == kind]

    return read
