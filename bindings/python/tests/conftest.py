"""The scene that all languages share, and the Rust program to compare with."""

import json
import os
import subprocess
from pathlib import Path

import matplotlib as mpl
import pytest

import throng

mpl.use("agg")
ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def door():
    return throng.Simulation.load(ROOT / "bindings/door.toml")


@pytest.fixture
def yard():
    return throng.Simulation(throng.Map.open_ground(40, 20))


@pytest.fixture
def program():
    """Calls `throng run`, and returns its JSON."""
    path = os.environ.get("THRONG", ROOT / "target/debug/throng")

    def run(*arguments):
        command = [path, "run", *map(str, arguments), "--json", "--threads", "1"]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

    return run
