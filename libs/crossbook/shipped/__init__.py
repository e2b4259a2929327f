"""Finds the folders that sit beside the source in a checkout, and that a wheel carries as `crossbook_NAME`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Literal


def shipped_folder(name: Literal["console", "migrations"]) -> Path:
    root = Path(__file__).resolve().parents[2]
    # An editable install has a copy of the folder too, but it goes stale.
    if root.name == "libs":
        return root.parent / name
    spec = find_spec(f"crossbook_{name}")
    assert spec is not None
    assert spec.submodule_search_locations
    return Path(next(iter(spec.submodule_search_locations)))
