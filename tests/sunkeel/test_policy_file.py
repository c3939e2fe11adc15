import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plcconfig.errors import InputError
from sunkeel.policy_file import read_policy
from tests.policies import policy_path, wild_policy


def test_a_policy_comes_back_as_it_was_written():
    assert read_policy(Path(policy_path(1.0))) == wild_policy() != wild_policy(2.0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2}, "2 comes from a newer Sunkeel"),
        ({"format": None}, "no array format"),
        ({"step_s": np.nan}, "step_s is not from"),
        ({"weights_0": np.zeros((3, 8))}, r"weights_0 has shape \(3, 8\)"),
        ({"biases_1": [0, np.inf]}, "layer 1 holds a value"),
        ({"biases_1": np.array([print, 0], dtype=object)}, "does not hold numbers"),
        ({"weights_0": np.zeros(600_000)}, "unpacks to more than"),
        ({"stray": 1}, "no array weights_2"),
    ],
)
def test_wrong_arrays_are_refused(tmp_path, changes, cause):
    with np.load(policy_path()) as sound:
        arrays = {name: value for name, value in (dict(sound) | changes).items() if value is not None}
    np.savez_compressed(path := tmp_path / "bad.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read_policy(path)


def test_a_header_that_claims_terabytes_is_refused_unread(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(path := tmp_path / "huge.npz", "w") as archive:
        archive.writestr("format.npy", header.getvalue())
    with pytest.raises(InputError, match="unpacks to more than"):
        read_policy(path)


def test_a_damaged_file_is_refused_or_unchanged(tmp_path):
    sound, path = Path(policy_path(1.0)).read_bytes(), tmp_path / "damaged.npz"

    @given(st.integers(0, len(sound)), st.binary(max_size=4), st.booleans())
    def check(at, noise, is_cut):
        path.write_bytes(sound[:at] + (b"" if is_cut else noise + sound[at + len(noise) :]))
        with suppress(InputError):
            assert read_policy(path) == wild_policy()

    check()
