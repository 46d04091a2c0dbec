import math

import numpy as np
import pytest

from codec import CodecError, CodecWarning, rd
from tests.rd.toys import from_text, sweep, toy
from tests.support import photo, shared

RATES, SCORES = [1, 2, 4, 8], [30, 34, 37, 41]


def reference(*curves):
    package = pytest.importorskip("bjontegaard")
    return package.bd_rate(*curves, method="pchip", require_matching_points=False, min_overlap=0)


@pytest.mark.parametrize("seed", range(10))
def test_matches_bjontegaard_in_any_order_and_direction(seed):
    rng = np.random.default_rng(seed)
    a, b, c, d = (np.cumsum(rng.uniform(0.5, 2, n)) for n in (4, 4, 7, 7))
    expected, order = reference(a, b, c, d), rng.permutation(7)
    assert rd.bd_rate(a, b, c[order], d[order]) == pytest.approx(expected, abs=1e-6)
    assert rd.bd_rate(a, 50 - b, c, 50 - d) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("metric", ["psnr", "ssimulacra2"])
def test_the_recorded_peers_match_bjontegaard_per_image(metric):
    results = rd.Results.read_csv(shared("peers", "kodak.csv"))
    curves = {
        key: (own.bpp.to_numpy(), own[metric].to_numpy())
        for key, own in results.to_pandas().groupby(["codec", "image"])
    }
    table = results.bd_rate("libjpeg-turbo", metric)
    assert len(table) == 8
    for name, value in table.items():
        each = [
            reference(*curves["libjpeg-turbo", f"{n}.png"], *curves[name, f"{n}.png"])
            for n in range(1, 25)
        ]
        assert value == pytest.approx(np.mean(each), abs=1e-6)


@pytest.mark.parametrize(
    ("rates", "scores", "message"),
    [
        ([1, 2], [50, 60], "do not overlap.*30 to 41.*50 to 60"),
        ([1, 2], [41, 60], "do not overlap"),
        ([1, 2], [30, math.nan], "NaN"),
        ([1, 2, 3], [30, 40], "as many"),
        ([0, 2], [30, 40], "positive"),
        ([1, 2], [30, math.inf], "two lossy points"),
        ([1, 2], [35, 35], "does not improve"),
        ([1, 2], [40, 30], "falls"),
        (["a", 2], [30, 40], "numbers"),
    ],
)
def test_bad_curves_are_refused(rates, scores, message):
    with pytest.raises(CodecError, match=message):
        rd.bd_rate(RATES, SCORES, rates, scores)


def test_lossless_repeated_and_dominated_points_are_left_out():
    assert rd.bd_rate(RATES, SCORES, [*RATES, 20, 2], [*SCORES, math.inf, 34]) == 0
    with pytest.warns(CodecWarning, match="index 4 of the tested curve"):
        assert rd.bd_rate(RATES, SCORES, [*RATES, 5], [*SCORES, 36]) == 0


def test_tables_say_what_they_rest_on(tmp_path):
    results = from_text(
        tmp_path,
        "codec,image,setting,bpp,psnr\na,x,1,1,30\na,x,2,4,40\n"
        "b,x,1,1,35\nb,x,odd,2,34\nb,x,2,4,45\nfar,x,1,1,60\nfar,x,2,2,70\n",
    )
    with pytest.warns(CodecWarning) as caught:
        assert results.bd_rate("a") == {"b": pytest.approx(-50)}
    assert "b at odd on x breaks monotony" in str(caught[0].message)
    assert "far has no BD-rate on x: the curves do not overlap" in str(caught[1].message)
    table = results.bd_table("a")
    assert table.loc["b", ["images", "points", "overlap"]].tolist() == [1, 2, 0.5]
    assert math.isnan(table.bd_rate["far"])
    with pytest.raises(CodecError, match="do not overlap"):
        results.bd_rate("far")
    with pytest.raises(CodecError, match="anchor must be one of 'a', 'b', 'far'"):
        results.bd_rate("c")
    with pytest.raises(CodecError, match="metric must be one of 'psnr'"):
        results.bd_rate("a", "ssim")


@pytest.mark.parametrize(
    ("metric", "scale"),
    [
        ("ms_ssim", lambda v: -10 * np.log10(1 - v)),
        ("ciede2000", np.negative),
        ("ssim", np.array),
        ("ssimulacra2", np.array),
    ],
)
def test_each_metric_has_its_scale_and_drops_its_lossless_point(metric, scale):
    results = sweep(photo(176, 176), [toy(settings=(32, 16, 8, 4, 1)), "libjpeg-turbo"], metric)
    frame = results.to_pandas().query("setting != '1'")
    curves = [x for _, own in frame.groupby("codec") for x in (own.bpp, scale(own[metric]))]
    expected = reference(*map(np.array, curves))
    assert results.bd_rate("libjpeg-turbo", metric) == {"toy": pytest.approx(expected)}
