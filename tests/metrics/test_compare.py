import json
import math
from dataclasses import asdict, replace

import numpy as np
import pytest

import codec
from codec import metrics
from tests.support import photo, run_codec

A, B = photo(), photo() & 0xF8


def test_compare_gathers_the_metrics():
    errors = metrics.delta_e(A, B, "cie94")
    expected = {
        name: getattr(metrics, name)(A, B)
        for name in ("psnr", "mse", "ssim", "ms_ssim", "ssimulacra2")
    }
    expected |= {f"psnr_{name}": metrics.psnr(A, B, variant=name) for name in ("luma", "yuv")}
    expected |= {
        "emax": errors.max(),
        "mean_delta_e": errors.mean(),
        "p95_delta_e": np.percentile(errors, 95),
        "formula": "cie94",
    }
    assert asdict(metrics.compare(A, B, formula="cie94")) == pytest.approx(expected)


def test_equal_images():
    found = metrics.compare(A, A)
    assert found == metrics.Comparison(*[math.inf] * 3, 0, 1, 1, 100, 0, 0, 0, "ciede2000")


def test_tiny_images_leave_out_what_does_not_fit():
    found = metrics.compare(A[:1, :1], ~A[:1, :1])
    assert (found.ssim, found.ms_ssim, found.ssimulacra2) == (None, None, None)
    assert found.emax == found.mean_delta_e > 0
    assert "too small" in str(found)
    assert metrics.compare(A[:8], B[:8]).ssimulacra2 == metrics.ssimulacra2(A[:8], B[:8])


def test_notebook_display():
    found = replace(metrics.compare(A, B), formula="<b>")
    assert f"<td>{found.psnr:.2f} dB</td>" in found._repr_html_()
    assert "<b>" not in found._repr_html_()


@pytest.fixture
def run(tmp_path):
    codec.save(tmp_path / "a.png", A)
    codec.save(tmp_path / "b.png", B)
    return lambda *arguments, **options: run_codec("compare", *arguments, cwd=tmp_path, **options)


def test_the_command_prints_a_table_or_json(run, tmp_path):
    expected = metrics.compare(A, B)
    assert run("a.png", "b.png").stdout.decode() == f"{expected}\n"
    piped = run("a.png", "-", "--json", input=(tmp_path / "b.png").read_bytes())
    assert json.loads(piped.stdout) == asdict(expected)


def test_the_command_matches_depths_and_channels(run, tmp_path):
    grey = A[:, :, 1]
    codec.save(tmp_path / "grey.png", grey)
    codec.save(tmp_path / "deep.png", np.dstack([grey, grey, grey, grey | 255]) * np.uint16(257))
    found = json.loads(run("grey.png", "deep.png", "--json").stdout)
    assert (found["psnr"], found["mse"], found["emax"]) == (None, 0, 0)


def test_the_heat_map(run, tmp_path):
    spotted = A.copy()
    spotted[10:20, 30:40] ^= 128
    codec.save(tmp_path / "spotted.png", spotted)
    assert run("a.png", "spotted.png", "--heatmap", "map.png").returncode == 0
    written = (tmp_path / "map.png").read_bytes()
    np.testing.assert_array_equal(codec.decode(written).any(axis=2), (spotted != A).any(axis=2))
    assert b"--force" in run("a.png", "b.png", "--heatmap", "map.png").stderr
    assert (tmp_path / "map.png").read_bytes() == written
    dimmer = run("a.png", "spotted.png", "--heatmap", "-", "--heatmap-max", 500).stdout
    assert 0 < codec.decode(dimmer).max() < codec.decode(written).max()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["a.png", "small.png"], 1, "small.png is 128x5"),
        (["a.png", "text.png"], 1, "text.png: "),
        (["a.png", "missing.png"], 1, "missing.png: "),
        (["-", "-"], 2, "only one"),
        (["a.png", "b.png", "--heatmap", "map.jpg"], 2, ".png"),
        (["a.png", "b.png", "--heatmap-max", "3"], 2, "needs --heatmap"),
    ],
)
def test_the_command_fails_in_one_line(run, tmp_path, arguments, status, message):
    codec.save(tmp_path / "small.png", A[:5])
    (tmp_path / "text.png").write_text("not an image")
    result = run(*arguments)
    assert (result.returncode, result.stdout, result.stderr.count(b"\n")) == (status, b"", 1)
    assert message in result.stderr.decode()
