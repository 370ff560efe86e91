import json
import os
import subprocess
from pathlib import Path

import pytest
import spillovers

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shipped")
    for name in ("tokyo", "states", "sids"):
        spillovers.example(name, folder)
    return folder


@pytest.fixture(scope="session")
def command(shipped):
    """Runs the command with options given as keywords, and returns its JSON."""

    def run(name, data, **options):
        words = [os.environ.get("SPILLOVERS", str(ROOT / "target/debug/spillovers")), name, data, "--json"]
        for keyword, value in options.items():
            flag = "--" + keyword.replace("_", "-")
            for one in value if isinstance(value, list) else [value]:
                words += [flag] if one is True else [flag, str(one)]
        return json.loads(subprocess.run(words, cwd=shipped, capture_output=True, text=True, check=True).stdout)

    return run
