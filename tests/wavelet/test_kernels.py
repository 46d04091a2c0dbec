"""The wavelet kernels refuse what they cannot follow, and survive pixels that change."""

import click
import numpy as np
import pytest

import codec
from codec import _kernels
from codec._formats.cdc.wavelet.models import BY_EFFORT, LOSSLESS, model_tables
from codec._formats.cdc.wavelet.recipe import Recipe
from codec._formats.cdc.wavelet.tuning import tuning
from tests.cdc.reference import File, build
from tests.support import noise, photo
from tests.wavelet import reference
from tools.wavelet import fit_tuning, layout

NAN = float("nan")
MODEL = model_tables(BY_EFFORT["balanced"])


def encode(pixels, bits=8, model=2, *, fields=None, **changes):
    """A file straight from the kernels, with some header fields or arguments changed."""
    chosen = tuning("best", "perceptual")
    header = Recipe(pixels, bits, model_tables(model), chosen, 8).header(2) | (fields or {})
    arguments = {
        "model": model_tables(model),
        "header": header,
        "analysis": np.linalg.inv(np.divide(header["matrix"], 256)).tolist(),
        "rate_weight": chosen.rate_weight,
        "masking": chosen.masking,
        "threads": 1,
    }
    arguments["model"] = changes.pop("tables", arguments["model"])
    payload = _kernels.wavelet_encode(pixels, bits, **arguments | changes)
    height, width, channels = pixels.shape
    return build(File("wavelet", model, width, height, channels, bits, (), b"", payload))


@pytest.mark.parametrize(
    "changes",
    [
        {"fields": {"levels": 9}},
        {"fields": {"levels": -1}},
        {"fields": {"tile": (256, 0)}},
        {"fields": {"tile": (0, 256)}},
        {"fields": {"tile": (300, 256)}},
        {"fields": {"tile": (256, -256)}},
        {"fields": {"tile": (2**21, 256)}},
        {"fields": {"step": 8192}},
        {"fields": {"step": -1}},
        {"fields": {"matrix": (256 * np.eye(3, dtype=int)).tolist()}},
        {"fields": {"band_steps": np.full((3, 9, 2), 256).tolist()}},
        {"fields": {"masking_gains": np.full((2, 9), -256).tolist()}},
        {"fields": {"shrink": [0, 32]}},
        {"fields": {"strengths": [32, 0]}},
        {"analysis": np.full((3, 3), NAN).tolist()},
        {"analysis": np.full((3, 3), 1e9).tolist()},
        {"rate_weight": NAN},
        {"rate_weight": 1e38},
        {"sample_interval": -1},
        {"tables": b""},
        {"tables": MODEL[:-1]},
        {"tables": b"\3" + MODEL[1:]},  # no such quantiser
        {"tables": MODEL[:8] + b"\0\0" + MODEL[10:]},  # a chance of 0
    ],
    ids=lambda changes: str(changes)[:30],
)
def test_a_recipe_out_of_range_is_refused(changes):
    with pytest.raises(codec.CodecError, match="the kernels need"):
        encode(photo(9, 9), **changes)


@pytest.mark.parametrize("slope", [NAN, -5, 1e30])
def test_any_masking_recipe_gives_a_good_file(slope):
    masking = tuning("best", "perceptual").masking | {"slope": slope}
    assert codec.metrics.psnr(photo(), codec.decode(encode(photo(), masking=masking))) > 25


def test_grey_takes_no_map_from_the_gains_of_colour():
    grey = photo()[:, :, 1:2].copy()
    none, for_colour = ([[0] * 9, [gain] * 9] for gain in (0, 9))
    files = [encode(grey, fields={"masking_gains": gains}) for gains in (none, for_colour)]
    assert files[0] == files[1]


@pytest.mark.parametrize("model", range(4))
@pytest.mark.parametrize(("bits", "stored"), [(1, 8), (9, 16)])
def test_samples_beyond_their_bits_are_cut_to_them(tier, model, bits, stored):
    """Another thread may write them after they were checked."""
    wild = noise((20, 70, 3), stored)
    assert encode(wild, bits, model) == encode(wild % 2**bits, bits, model)


def test_training_samples_are_the_indices_of_the_file():
    assert [layout.read_model(i).tobytes() for i in range(4)] == list(map(model_tables, range(4)))
    image = photo(20, 30)
    recipe = Recipe(image, 8, model_tables(LOSSLESS), tuning("fast", "psnr"), 1)
    samples = np.frombuffer(recipe.payload(0, 1, sample_interval=1), layout.SAMPLE)
    (layer,) = reference.decode(codec.encode(image, "wavelet", lossless=True, levels=1)).layers
    for plane, orientation, odd in np.ndindex(3, 3, 2):
        chosen = (samples["group"] == plane) & (samples["kind"] == 2 * orientation + odd)
        expected = layer.bands[plane, 0, orientation][:, odd::2]
        assert np.array_equal(samples["index"][chosen], expected.ravel())


def test_the_tools_refuse_to_decode_with_a_stale_model(tmp_path, monkeypatch):
    arguments = photo(), "fast", tuning("fast", "psnr"), 2
    assert codec.metrics.psnr(photo(), fit_tuning.round_trip(*arguments)[1]) > 35
    refitted = layout.read_model(BY_EFFORT["fast"])
    refitted["priors"][0] -= 1
    monkeypatch.setattr(layout, "MODELS", tmp_path)
    layout.write_model(BY_EFFORT["fast"], refitted)
    with pytest.raises(click.ClickException, match="build the kernels again"):
        fit_tuning.round_trip(*arguments)
