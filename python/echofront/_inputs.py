"""Python's values as a scenario. An array may stand wherever a file is named."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from .errors import InputError

_FILE_KEYS = ("file", "profile")


def numbers(value: Any, name: str) -> NDArray[np.float64]:
    """An array of finite real numbers. `name` is the argument that an error blames."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"its type is {array.dtype}")
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name}: expected an array of real numbers, but {cause}") from None
    faulty = np.argwhere(~np.isfinite(np.atleast_1d(array)) | np.ma.getmaskarray(value))
    if len(faulty):
        place = f"the entry {faulty[0].tolist()}" if array.ndim else "it"
        raise InputError(f"{name}: {place} is NaN, infinite or masked. Every number must be finite")
    return array.astype(np.float64)


def _plain(value: Any, key: str, files: dict[str, Any]) -> Any:
    """`value` as JSON holds it. What stands for a file is moved to `files`, under its key."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, np.bool_ | np.integer):
        return value.item()
    if key.rpartition(".")[2] in _FILE_KEYS and not np.isscalar(value):
        files[key] = value
        return None
    within = f"{key}." if key else ""
    if isinstance(value, Mapping):
        return {str(name): _plain(item, f"{within}{name}", files) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, f"{within}{index}", files) for index, item in enumerate(value)]
    checked = numbers(value, key)
    return (np.asarray(value) if np.asarray(value).dtype.kind in "iu" else checked).tolist()


def _set_mesh(scenario: _native.Scenario, key: str, mesh: Mapping[str, Any]) -> None:
    if set(mesh) != {"vertices", "faces"}:
        raise InputError(f"{key}: a mesh has the keys `vertices` and `faces`, not {', '.join(map(str, mesh))}")
    vertices, faces = (numbers(mesh[name], f"{key}.{name}") for name in ("vertices", "faces"))
    for name, array in (("vertices", vertices), ("faces", faces)):
        if array.ndim != 2 or array.shape[1] != 3:
            raise InputError(f"{key}.{name}: its shape is {array.shape}. Give it the shape (n, 3)")
    if np.any((faces < 0) | (faces > 2**53) | (faces != np.floor(faces))):
        raise InputError(f"{key}.faces: they number the vertices. Give whole numbers, from 0")
    scenario.set_mesh(key, vertices.tobytes(), faces.astype(np.uint64).tobytes())


def _set_file(scenario: _native.Scenario, key: str, value: Any) -> None:
    headings: list[str] = []
    if isinstance(value, Mapping) and ("vertices" in value or "faces" in value):
        return _set_mesh(scenario, key, value)
    # A data frame has keys too.
    if hasattr(value, "keys") and getattr(value, "ndim", 2) == 2:
        headings = [str(name) for name in value.keys()]
        columns = [numbers(value[name], f"{key}.{name}") for name in value.keys()]
        if not columns or any(column.ndim != 1 or column.shape != columns[0].shape for column in columns):
            shapes = [column.shape for column in columns]
            raise InputError(f"{key}: its columns have the shapes {shapes}. Give them one length")
        value = np.column_stack(columns)
    table = numbers(value, key)
    if table.ndim not in (1, 2) or table.size == 0:
        raise InputError(f"{key}: its shape is {table.shape}. Give a table of the shape (rows, columns)")
    scenario.set_table(key, headings, table.tobytes(), table.size // len(table))


def scenario_of(given: str | os.PathLike[str] | Mapping[str, Any], changes: Mapping[str, Any]) -> _native.Scenario:
    """A built-in name, a path or a dict, with the values at some dotted keys replaced."""
    files: dict[str, Any] = {}

    def set_files() -> None:
        while files:
            _set_file(scenario, *files.popitem())

    if isinstance(given, Mapping):
        scenario = _native.Scenario.from_json(json.dumps(_plain(given, "", files), indent=1))
    elif isinstance(given, str | os.PathLike):
        scenario = _native.Scenario.load(given)
    else:
        raise InputError(f"scenario: expected a built-in name, a path or a dict, not {type(given).__name__}")
    set_files()
    for key, value in changes.items():
        scenario.set(key, json.dumps(_plain(value, key, files)))
        set_files()
    return scenario
