"""The conformance files of both parts (ITU-T T.803), within the limits of class 1."""

import csv
import hashlib
import itertools

import imagecodecs
import numpy as np
import pytest

from codec.jpeg2000 import read_components
from tests.support import largest_error, shared


@pytest.fixture(scope="module")
def folder():
    return shared("conformance/jpeg2000")


@pytest.fixture(scope="module")
def rows(folder):
    with (folder / "tolerances.csv").open() as table:
        return list(csv.DictReader(table))


def flaws_of(samples, row, references):
    if samples.shape != (int(row["height"]), int(row["width"])):
        return f"a shape of {samples.shape}"
    if samples.dtype != f"{'ui'[int(row['signed'])]}{1 + (int(row['bits']) > 8)}":
        return f"samples of {samples.dtype}"
    digest = row["ref_sha256_int32le"]
    if row["peak_limit"] == "0":
        is_exact = hashlib.sha256(samples.astype("<i4").tobytes()).hexdigest() == digest
        return None if is_exact else "other samples"
    errors = samples - references[digest[:12]].astype(np.float64)
    peak, mean = np.abs(errors).max(), np.mean(errors**2)
    is_close = peak <= int(row["peak_limit"]) and mean <= float(row["mse_limit"])
    return None if is_close else f"a peak error of {peak}, and a mean square of {mean}"


@pytest.mark.parametrize("part", ["part1", "ht"])
def test_every_component_is_within_its_limits(folder, rows, part):
    own = [row for row in rows if row["file"].startswith(part)]
    found = {}
    with np.load(folder / "references.npz") as references:
        for (name, reduce), group in itertools.groupby(own, lambda r: (r["file"], r["reduce"])):
            components = read_components(folder / name, scale=1 << int(reduce), threads=1)
            for row in group:
                component = int(row["component"])
                found[name, component] = flaws_of(components[component], row, references)
    assert len(found) == len(own) > 40
    assert {key: flaw for key, flaw in found.items() if flaw} == {}


def test_every_other_file_decodes(folder, rows):
    whole = {folder / row["file"] for row in rows if row["reduce"] == "0"}
    others = sorted(set(folder.glob("*/*.j[2p]?")) - whole)
    assert len(others) >= 22
    for path in others:
        components = read_components(path, threads=1)
        assert np.ptp(np.concatenate(components, axis=None)) > 0, path.name


def test_files_of_openjph_are_as_it_reads_them(folder):
    paths = [path for path in sorted(folder.glob("jph/*.jph")) if "yuv" not in path.name]
    assert len(paths) == 10
    for path in paths:
        data = path.read_bytes()
        ours = np.dstack([plane[::7] for plane in read_components(data, threads=1)])
        peer = imagecodecs.htj2k_decode(data[data.index(b"\xff\x4f\xff\x51") :], planar=False)
        # The peer does not clamp, so its samples wrap around where ours are at an end.
        inside = (ours > 0) & (ours < np.iinfo(ours.dtype).max)
        error = largest_error(ours[inside], np.atleast_3d(peer)[::7][inside])
        assert error <= ("irv" in path.name), path.name
