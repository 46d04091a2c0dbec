"""The metrics of clips."""

import numpy as np
import pytest
from skimage.metrics import mean_squared_error, peak_signal_noise_ratio

import codec
from codec import metrics
from tests.hybrid.clips import pan
from tests.support import noise

A = pan(6, 24, 32)
B = A ^ noise(A.shape, 3) * (np.arange(6, dtype=np.uint8) % 3)[:, None, None, None]
KINDS = pytest.mark.parametrize("part", [np.s_[...], np.s_[..., 1]], ids=["colour", "grey"])


@KINDS
def test_psnr_pools_the_error_of_all_frames(part):
    a, b = A[part], B[part]
    assert metrics.psnr(a, b) == pytest.approx(peak_signal_noise_ratio(a, b))
    assert metrics.mse(a, b) == pytest.approx(mean_squared_error(a, b))
    assert metrics.psnr(a, a) == np.inf


@KINDS
@pytest.mark.parametrize("metric", [metrics.ssim, metrics.ms_ssim, metrics.ssimulacra2])
def test_the_others_are_means(metric, part):
    assert metric(A[part], B[part]) == pytest.approx(np.mean(list(map(metric, A[part], B[part]))))


@KINDS
def test_colour_differences_by_frame(part):
    found = metrics.delta_e(A[part], B[part])
    assert found.shape == A.shape[:3]
    assert np.allclose(found[2], metrics.delta_e(A[part][2], B[part][2]))


def test_compare_gives_the_clip_and_each_frame():
    found = metrics.compare(A, B)
    assert found.frames == tuple(map(metrics.compare, A, B))
    assert found.psnr == pytest.approx(metrics.psnr(A, B))
    assert found.psnr_luma == pytest.approx(metrics.psnr(A, B, variant="luma"))
    assert found.ssimulacra2 == pytest.approx(metrics.ssimulacra2(A, B))
    assert found.emax == pytest.approx(metrics.delta_e(A, B).max())
    figure = pytest.importorskip("matplotlib.figure").Figure()
    line, _ = found.plot("ssim", figure.add_subplot()).lines
    assert list(line.get_ydata()) == [frame.ssim for frame in found.frames]


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        (A, B[:5], "same shape"),
        (A, B[0], "same shape"),
        (A[:0], B[:0], "no frames"),
        (noise((40, 40, 9)), noise((40, 40, 9)), r"clip\[..., None\]"),
    ],
)
def test_unlike_clips(a, b, message):
    with pytest.raises(codec.CodecError, match=message):
        metrics.psnr(a, b)
