"""A learned policy's file: plain arrays in NumPy's npz format. Nothing in it is ever run or unpickled."""

import zipfile
from math import prod
from pathlib import Path

import numpy as np

from plcconfig.errors import InputError, Problem, reason
from plcconfig.files import drafting, unwritable
from plcconfig.formats import check_format
from sunkeel.control.policy import ACTIONS, INPUTS, Floats, Policy

FORMAT = 1
_SIZE_LIMIT_BYTES = 4_000_000  # packed or unpacked
_MOST_LAYERS = 8
_LARGEST = 1e6  # keeps every sum in the network finite
_SCALARS = {"step_s": (0.05, 3600.0), "price_scale": (1e-9, 1e9)}
_REMEDY = "Name a file that `sunkeel learn` wrote."


def write_policy(path: Path, policy: Policy) -> None:
    """Whole or not at all."""
    arrays = {"format": np.array(FORMAT)} | {name: np.array(getattr(policy, name)) for name in _SCALARS}
    for index, (weights, biases) in enumerate(policy.layers):
        arrays |= {f"weights_{index}": weights, f"biases_{index}": biases}
    try:
        with drafting(path) as draft, draft.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
    except OSError as error:
        raise unwritable(path, error) from error


def read_policy(path: Path) -> Policy:
    """Raises InputError."""
    try:
        arrays = _arrays_in(path)
        check_format(int(_taken(arrays, "format", ())), FORMAT, str(path))
        return _policy_of(arrays)
    except InputError:
        raise
    except OSError as error:
        raise InputError(Problem(str(path), reason(error), _REMEDY)) from error
    except Exception as error:  # a damaged archive raises whatever its decompressor or NumPy's header parser does
        raise InputError(Problem(str(path), f"is not a usable policy: {reason(error)}", _REMEDY)) from error


def _arrays_in(path: Path) -> dict[str, Floats]:
    if path.stat().st_size > _SIZE_LIMIT_BYTES:
        raise ValueError(f"it is larger than {_SIZE_LIMIT_BYTES:,} bytes")
    if not (path.is_file() and zipfile.is_zipfile(path)):
        raise ValueError("it is not an npz file")
    arrays, left_bytes = {}, _SIZE_LIMIT_BYTES
    with zipfile.ZipFile(path) as archive:
        if len(members := archive.namelist()) > 1 + len(_SCALARS) + 2 * _MOST_LAYERS:
            raise ValueError(f"it holds more than a network of {_MOST_LAYERS} layers")
        for member in members:
            with archive.open(member) as file:
                # NumPy allocates whatever a header claims, so the header is judged first.
                if not member.endswith(".npy") or np.lib.format.read_magic(file) != (1, 0):
                    raise ValueError(f"{member!r:.60} is not a plain array")
                shape, _, kind = np.lib.format.read_array_header_1_0(file)
                if kind.kind not in "fiu" or min(shape, default=1) < 1:
                    raise ValueError(f"{member!r:.60} does not hold numbers")
                if (left_bytes := left_bytes - prod(shape) * kind.itemsize) < 0:
                    raise ValueError(f"it unpacks to more than {_SIZE_LIMIT_BYTES:,} bytes")
                file.seek(0)
                arrays[member.removesuffix(".npy")] = np.lib.format.read_array(file, allow_pickle=False).astype(float)
    return arrays


def _policy_of(arrays: dict[str, Floats]) -> Policy:
    scalars = {name: float(_taken(arrays, name, ())) for name in _SCALARS}
    for name, (low, high) in _SCALARS.items():
        if not low <= scalars[name] <= high:
            raise ValueError(f"{name} is not from {low:g} to {high:g}")
    layers: list[tuple[Floats, Floats]] = []
    inputs = len(INPUTS)
    while arrays or not layers:
        index = len(layers)
        outputs = arrays.get(f"biases_{index}", np.empty(0)).size if f"weights_{index + 1}" in arrays else len(ACTIONS)
        layer = _taken(arrays, f"weights_{index}", (inputs, outputs)), _taken(arrays, f"biases_{index}", (outputs,))
        if not all((abs(values) <= _LARGEST).all() for values in layer):
            raise ValueError(f"layer {index} holds a value that is not a number within ±{_LARGEST:,.0f}")
        layers.append(layer)
        inputs = outputs
    return Policy(tuple(layers), **scalars)


def _taken(arrays: dict[str, Floats], name: str, shape: tuple[int, ...]) -> Floats:
    if name not in arrays:
        raise ValueError(f"it has no array {name}")
    if (values := arrays.pop(name)).shape != shape:
        raise ValueError(f"{name} has shape {values.shape}, not {shape}")
    return values
