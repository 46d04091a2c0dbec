"""Coefficients, explanations, bit budgets and `codec inspect`."""

import contextlib
import json

import numpy as np
import pytest
from click.testing import CliRunner

import codec
from codec._cli.inspect import command as inspect
from codec._formats.jpeg.segments import SOS, read_segments
from codec.transforms import dequantize_blocks, idct8x8
from tests.support import (
    corruptions,
    largest_error,
    photo,
    pillow_encode,
    run_codec,
    run_python,
    shared,
)


def scan_bits(data):
    """The entropy-coded bits of each scan of a file without restarts."""
    coded = (
        data[s.start + 4 + len(s.body) : s.end] for s in read_segments(data) if s.marker == SOS
    )
    return ["".join(f"{byte:08b}" for byte in scan.replace(b"\xff\0", b"\xff")) for scan in coded]


@pytest.mark.parametrize("progressive", [False, True])
def test_coefficients_transform_to_the_pixels(progressive):
    data = pillow_encode(photo(37, 50), progressive=progressive, comment=b"hello")
    found = codec.jpeg.read_coefficients(data)
    assert [plane.shape for plane in found.planes] == [(5, 7, 8, 8), (3, 4, 8, 8), (3, 4, 8, 8)]
    assert (found.width, found.height, found.progressive) == (50, 37, progressive)
    assert found.sampling == ((2, 2), (1, 1), (1, 1))
    assert found.segments[-1] == b"\xff\xfe\0\7hello"
    assert found.planes[0].dtype == np.int16
    assert found.planes[0].flags.writeable
    blocks = idct8x8(dequantize_blocks(found.planes[0], found.qtables[0]))
    luma = (blocks.swapaxes(1, 2).reshape(40, 56)[:37, :50] + 128).round().clip(0, 255)
    assert largest_error(codec.decode(data, mode="L"), luma) <= 1


@pytest.mark.parametrize("options", [{"lossless": True}, {"hierarchical": 2}])
def test_some_files_have_no_coefficients(options):
    with pytest.raises(codec.CodecError, match=next(iter(options))):
        codec.jpeg.read_coefficients(codec.encode(photo(), **options))


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("quality", [30, 100])
def test_the_explained_bits_are_the_file(progressive, quality):
    data = pillow_encode(photo(32, 40)[:, :, 0], quality=quality, progressive=progressive)
    blocks = [codec.jpeg.explain(data, row, col) for row in range(4) for col in range(5)]
    for scan, bits in enumerate(scan_bits(data)):
        told = "".join(
            s.code + s.extra for block in blocks for s in block.symbols if s.scan == scan
        )
        assert bits == told + "1" * (-len(told) % 8)
    assert all(len(block.bits) == block.bit_count for block in blocks)
    budget = codec.bit_budget(data)
    assert sum(block.bit_count for block in blocks) == budget["Y DC"] + budget["Y AC"]


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_the_symbols_spell_the_block(entropy):
    data = codec.encode(
        photo(32, 32), quality=85, entropy=entropy, subsampling="4:2:0", progressive=False
    )
    for component, plane in enumerate(codec.jpeg.read_coefficients(data).planes):
        block = codec.jpeg.explain(data, 1, 1, component)
        values = [v for s in block.symbols if s.kind != "EOB" for v in [0] * s.run + [s.value]]
        values[0] += plane[1, 0, 0, 0]
        assert values + [0] * (64 - len(values)) == block.zigzag.tolist()
        assert np.array_equal(block.coefficients, plane[1, 1])
        assert f"{block.bit_count} bits" in str(block)


def test_refinements_name_the_coefficients_that_they_add():
    data = pillow_encode(photo(16, 16)[:, :, 0], quality=90, progressive=True)
    block = codec.jpeg.explain(data, 1, 0)
    last = [s.value for s in block.symbols if s.kind == "AC" and s.scan == 5]
    assert last == [value for value in block.zigzag[1:] if abs(value) == 1] != []


@pytest.mark.parametrize(
    ("place", "name"), [((12, 0), "row"), ((0, -1), "col"), ((0, 0, 3), "component")]
)
def test_a_block_outside_the_picture(place, name):
    with pytest.raises(codec.CodecError, match=name):
        codec.jpeg.explain(pillow_encode(photo()), *place)


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("pattern", ["conformance/jpegsuite/*/32x32*.jpg", "field-files/*.jpg"])
def test_budgets_are_whole_and_leave_little_over(pattern):
    paths = [
        p
        for p in shared().glob(pattern)
        if p.stem not in ("empty", "html_error_page", "truncated_scan")
    ]
    assert paths
    for path in paths:
        data = path.read_bytes()
        budget = codec.bit_budget(data)
        assert sum(budget.values()) == 8 * len(data)
        assert min(budget.values()) > 0
        allowed = 32 * data.count(b"\xff")
        assert budget.get("stuffing, padding and restarts", 0) <= allowed, path.name


def test_budget_parts():
    data = pillow_encode(photo(), icc_profile=bytes(100)) + b"tail"
    budget = codec.bit_budget(data)
    assert budget["metadata"] == 8 * (18 + 118)
    assert budget["quantisation tables"] == 8 * 2 * 69
    assert budget["trailing"] == 32
    assert budget["Y AC"] > budget["Y DC"] > budget["Cb DC"]
    layered = codec.bit_budget(codec.encode(photo(), lossless=True, hierarchical=3))
    assert layered["G samples"] > 0.3 * sum(layered.values())


@pytest.mark.parametrize("quality", [8, 50, 83, 100])
def test_inspect(quality):
    data = pillow_encode(photo(), quality=quality, progressive=True)
    facts = json.loads(CliRunner().invoke(inspect, ["-", "--json"], input=data).stdout)
    assert facts["estimated_quality"] == quality
    assert len(facts["scans"]) == 10
    assert sum(segment["bytes"] for segment in facts["segments"]) == len(data)
    assert facts["quantisation_tables"][0] == codec.jpeg.read_coefficients(data).qtables[0].tolist()
    assert facts["bit_budget"] == codec.bit_budget(data)


@pytest.mark.parametrize("length", [200, 1500])
def test_inspect_shows_what_a_cut_file_has(length):
    result = run_codec("inspect", "-", input=pillow_encode(photo())[:length])
    assert result.returncode == 1
    assert b"SOF0" in result.stdout
    assert f"ends at byte {length}".encode() in result.stderr


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("options", [{"progressive": True}, {"lossless": True, "hierarchical": 2}])
def test_damage_gives_only_our_own_errors(options):
    for data in corruptions(codec.encode(photo(16, 16), **options), 120):
        error = CliRunner().invoke(inspect, ["-", "--json"], input=data).exception
        assert error is None or isinstance(error, codec.CodecError)
        with contextlib.suppress(codec.CodecError):
            block = codec.jpeg.explain(data, 1, 1)
            assert len(block.bits) in (0, block.bit_count)


def test_decoding_imports_none_of_this():
    script = "import codec, sys; codec.decode(sys.stdin.buffer); print(*sys.modules)"
    loaded = run_python("-c", script, input=pillow_encode(photo())).stdout.split()
    assert {name for name in loaded if b".jpeg." in name} == {b"codec._formats.jpeg.reader"}
