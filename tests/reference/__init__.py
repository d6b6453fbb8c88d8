"""Exact posteriors of small networks, from an enumeration that shares no code with gsbm."""

import json
from pathlib import Path


def exact_cases(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text())
