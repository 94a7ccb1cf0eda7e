"""The model reader: it gives back what was saved, and refuses damage with a message."""

import io
import json
import struct
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import format as npy

from made_up import made_up_model
from pgdfoam.errors import InputError
from pgdfoam.model import load, save
from pgdfoam.model.archive import MAX_MEMBERS
from pgdfoam.model.storage import FORMAT_VERSION
from pgdfoam.model.validity import MAX_DEGREE

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)
MODEL = made_up_model(parameters=2)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**30), 10**30) | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)


class ModelFile:
    """A saved model, and ways to read it with a change."""

    def __init__(self, path):
        self.path = path
        save(MODEL, path)
        self.content = path.read_bytes()
        with zipfile.ZipFile(path) as archive:
            self.members = {name: archive.read(name) for name in archive.namelist()}
        self.arrays = [name for name in self.members if name.endswith(".npy")]

    def header(self):
        return json.loads(self.members["model.json"])

    def load_bytes(self, content):
        self.path.write_bytes(content)
        return load(self.path)

    def load_with(self, changes, compression=zipfile.ZIP_STORED):
        """With members replaced, or left out if None, and valid checksums."""
        with zipfile.ZipFile(self.path, "w", compression) as archive:
            for name, content in (self.members | changes).items():
                if content is not None:
                    archive.writestr(name, content)
        return load(self.path)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return ModelFile(tmp_path_factory.mktemp("reader") / "model.pgd")


def as_npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def contents(model):
    flow = model.evaluate(**model.midpoint)
    arrays = [*flow.fields.values(), model.flux, model.mesh.points, model.mesh.owner, *model.restart.values()]
    text = (model.parameters, model.mesh.patches, model.record, model.study_text, model.case_files)
    return [array.tolist() for array in arrays], flow.quantities, text


def assert_usable(model):
    for end in ("min", "max"):
        flow = model.evaluate(**{item.name: getattr(item, end) for item in model.parameters})
        assert flow.U.shape == (model.mesh.n_cells, 3)
        assert all(np.isfinite(field).all() for field in flow.fields.values())
    assert model.surface_modes("p").shape[1] == len(model.mesh.owner) - model.mesh.n_internal
    assert model.record.summary.encode() + model.study_text.encode()


def places(value, path=()):
    """The path to every value inside a JSON value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@settings(seeded, max_examples=60)
@given(st.integers(1, 4), st.integers(1, 5), st.text(min_size=1, max_size=12))
def test_what_is_saved_is_loaded(file, parameters, modes, text):
    model = made_up_model(parameters=parameters, modes=modes, name=text)
    save(model, file.path)
    assert contents(load(file.path)) == contents(model)


@seeded
@given(st.data())
def test_a_truncated_file_is_refused(file, data):
    with pytest.raises(InputError, match=r"model.pgd: truncated.*Copy it again"):
        file.load_bytes(file.content[: data.draw(st.integers(0, len(file.content) - 1))])


@settings(seeded, max_examples=1000)
@given(st.randoms(use_true_random=False), st.integers(1, 255))
def test_a_changed_byte_is_refused_or_harmless(file, random, change):
    content = bytearray(file.content)
    content[random.randrange(len(content))] ^= change
    try:
        model = file.load_bytes(content)
    except InputError as error:
        assert "model.pgd" in str(error)
    else:
        assert contents(model) == contents(MODEL)


@settings(seeded, max_examples=1000)
@given(st.data(), json_values, st.booleans())
def test_any_header_is_refused_or_usable(file, data, value, remove):
    header = parent = file.header()
    *path, last = data.draw(st.sampled_from(list(places(header))))
    for key in path:
        parent = parent[key]
    if remove:
        del parent[last]
    else:
        parent[last] = value
    try:
        model = file.load_with({"model.json": json.dumps(header)})
    except InputError as error:
        assert "model.pgd" in str(error)
    else:
        assert_usable(model)


@seeded
@given(
    st.data(),
    st.sampled_from(
        [
            lambda array: array[:-1],
            lambda array: array[:0],
            lambda array: array[..., None],
            lambda array: array.ravel()[0],
            lambda array: array.T.copy(),
            lambda array: array.astype(float),
            lambda array: array.astype(int),
            lambda array: array.astype(object),
            lambda array: array * np.nan,
            lambda array: array + 10**9,
            lambda array: array - 1,
        ]
    ),
)
def test_any_array_is_refused_or_usable(file, data, change):
    name = data.draw(st.sampled_from(file.arrays))
    try:
        model = file.load_with({name: as_npy(change(np.load(io.BytesIO(file.members[name]))))})
    except InputError as error:
        assert "model.pgd" in str(error)
    else:
        assert_usable(model)


@settings(seeded, max_examples=100)
@given(st.data(), st.lists(st.integers(10**7, 10**30), min_size=1, max_size=3))
def test_an_absurd_shape_is_refused_without_allocating_it(file, data, shape):
    content = io.BytesIO()
    npy.write_array_header_1_0(content, {"descr": "<f8", "fortran_order": False, "shape": tuple(shape)})
    name = data.draw(st.sampled_from(file.arrays))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="claims a size that it does not have"):
            file.load_with({name: content.getvalue() + bytes(64)})
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()


def test_a_member_larger_than_the_file_is_refused(file):
    content = bytearray(file.content)
    struct.pack_into("<II", content, content.index(b"PK\x01\x02") + 20, 2**31, 2**31)
    with pytest.raises(InputError, match="more than its own size"):
        file.load_bytes(content)


def test_too_many_members_are_refused(file):
    with pytest.raises(InputError, match="members"):
        file.load_with({f"case/{number}": b"" for number in range(MAX_MEMBERS)})


def test_a_compressed_file_is_refused(file):
    with pytest.raises(InputError, match="recompressed"):
        file.load_with({}, zipfile.ZIP_DEFLATED)


def test_a_deeply_nested_header_is_refused(file):
    with pytest.raises(InputError, match="damaged"):
        file.load_with({"model.json": "[" * 100_000 + "]" * 100_000})


def test_each_member_is_needed(file):
    for name in file.members:
        with pytest.raises(InputError, match="is missing"):
            file.load_with({name: None})


def test_an_absurd_degree_is_refused(file):
    with pytest.raises(InputError, match="a degree"):
        file.load_with({"functions/degrees.npy": as_npy(MODEL.functions.degrees + MAX_DEGREE)})


@pytest.mark.parametrize(("low", "high", "scale"), [(-1e308, 1e308, "linear"), (1e-300, 1e300, "log")])
def test_a_range_too_wide_for_floats_is_refused(file, low, high, scale):
    header = file.header()
    header["parameters"][0] |= {"min": low, "max": high, "scale": scale}
    with pytest.raises(InputError, match="the range of"):
        file.load_with({"model.json": json.dumps(header)})


def test_text_that_cannot_be_printed_is_refused(file):
    with pytest.raises(InputError, match="damaged"):
        file.load_with({"model.json": json.dumps(file.header() | {"quantities": {"\ud800": ""}})})


@pytest.mark.parametrize("name", ["../x", "/x", "system/../../x", "Allrun", "system"])
def test_a_case_file_cannot_lie_outside_the_case(file, name):
    save(replace(MODEL, case_files={name: b""}), file.path)
    with pytest.raises(InputError, match="the name of a case file"):
        load(file.path)


def test_a_later_format_asks_for_an_upgrade(file):
    with pytest.raises(InputError, match="Upgrade pgdfoam"):
        file.load_with({"model.json": json.dumps(file.header() | {"version": FORMAT_VERSION + 1})})


def test_a_missing_file_says_how_to_make_one(tmp_path):
    with pytest.raises(InputError, match=r"none.pgd: cannot read.*pgdfoam build"):
        load(tmp_path / "none.pgd")
