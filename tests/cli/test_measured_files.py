"""`compare` and `inspect` on signed samples, bands and frames."""

import json
import math

import numpy as np
import pytest

import codec
from tests.support import photo, run_codec


def compare(tmp_path, first, second):
    for name, data in ("a.cdc", first), ("b.cdc", second):
        (tmp_path / name).write_bytes(data)
    result = run_codec("compare", "a.cdc", "b.cdc", "--json", cwd=tmp_path)
    return json.loads(result.stdout), result.stderr.decode()


def test_signed_samples_score_as_their_unsigned_twins(tmp_path):
    pair = [photo().astype(np.uint16) * 8 + step for step in (0, 3)]
    signed = (codec.encode(each.astype(np.int16) - 2048, "dpcm", bits=12) for each in pair)
    scores, _ = compare(tmp_path, *signed)
    assert scores["psnr"] == pytest.approx(20 * math.log10(4095 / 3))
    assert scores == compare(tmp_path, *(codec.encode(each, "dpcm", bits=12) for each in pair))[0]


def test_what_is_not_measured_is_named(tmp_path):
    bands = np.dstack([photo(), np.zeros_like(photo()[..., 0])])
    frames = codec.encode_frames([photo() ^ 1, photo()], "dpcm")
    scores, warnings = compare(tmp_path, codec.encode(bands, "dpcm", bands=True), frames)
    assert scores["mse"] == 1
    assert "4 bands" in warnings
    assert "b.cdc has 2 frames" in warnings


def test_inspect_counts_every_frame(tmp_path):
    codec.save_frames(tmp_path / "a.cdc", [photo()] * 3, durations=40)
    facts = json.loads(run_codec("inspect", tmp_path / "a.cdc", "--json").stdout)
    assert (facts["frames"], facts["durations"]) == (3, [40] * 3)
    assert facts["bpp"] == pytest.approx(8 * facts["bytes"] / (3 * 96 * 128), abs=1e-4)
