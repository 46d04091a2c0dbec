"""Packing against Lepton and JPEG XL, on camera files and on Kodak at quality 75.

Savings are of the total bytes. Speeds are CPU time, as Lepton uses threads. `pack` includes its
check, so it is set against Lepton's compress and decompress together.
"""

import functools
import time

import imagecodecs
import lepton_jpeg_python as lepton
import pytest

from bench.harness import race, record
from codec import _kernels
from codec.jpeg import pack, unpack
from tests.support import kodak, pillow_encode, shared

SETS = ("cameras", "kodak")
# The peer whose saving is to be matched, the points more, and the speed against Lepton's.
GOALS = {"fast": ("JPEG XL", 0, 1.5), "balanced": ("Lepton", 1, 0.6), "best": ("Lepton", 4, 0.1)}
PEERS = {
    "Lepton": lepton.compress_bytes,
    "JPEG XL": functools.partial(imagecodecs.jpegxl_encode_jpeg, numthreads=1),
}
ROUNDS = {"fast": 3, "balanced": 3, "best": 1}  # long calls vary little
THREAD_GAIN = 1.6


@functools.cache
def originals(name):
    if name == "kodak":
        return [pillow_encode(kodak(number), quality=75) for number in range(1, 25)]
    return [path.read_bytes() for path in sorted(shared("images", "cameras").glob("*.jpg"))]


@functools.cache
def packed(name, coder):
    compress = PEERS.get(coder) or functools.partial(pack, effort=coder)
    return [compress(data) for data in originals(name)]


def saving(name, coder):
    return 100 * (1 - sum(map(len, packed(name, coder))) / sum(map(len, originals(name))))


def cpu_seconds(work, data):
    start = time.process_time()
    work(data)
    return time.process_time() - start


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("effort", GOALS)
def test_saving(effort, name):
    peer, margin, _ = GOALS[effort]
    ours, theirs = saving(name, effort), saving(name, peer)
    record(f"pack, {effort}, {name}: saving", f"{ours:.2f}%", f"{peer}'s {theirs:.2f}% + {margin}")
    assert ours >= theirs + margin


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("effort", GOALS)
def test_speed(effort, name):
    steps = {
        "pack": (functools.partial(pack, effort=effort, threads=1), originals(name)),
        "compress": (lepton.compress_bytes, originals(name)),
        "unpack": (functools.partial(unpack, threads=1), packed(name, effort)),
        "decompress": (lepton.decompress_bytes, packed(name, "Lepton")),
    }
    totals = dict.fromkeys(steps, 0.0)
    for index in range(len(originals(name))):
        rounds = [
            {step: cpu_seconds(work, files[index]) for step, (work, files) in steps.items()}
            for _ in range(ROUNDS[effort])
        ]
        for step in steps:
            totals[step] += min(seconds[step] for seconds in rounds)
    ratios = {
        "pack": (totals["compress"] + totals["decompress"]) / totals["pack"],
        "unpack": totals["decompress"] / totals["unpack"],
    }
    goal, megabytes = GOALS[effort][2], sum(map(len, originals(name))) / 1e6
    for step, ratio in ratios.items():
        speed = f"{ratio:.2f}x Lepton, {megabytes / totals[step]:.1f} MB/s"
        record(f"{step}, {effort}, {name}", speed, f"{goal}x")
    assert min(ratios.values()) >= goal


@pytest.mark.skipif(_kernels.cores() < 2, reason="needs two cores")
@pytest.mark.parametrize("step", ["pack", "unpack"])
@pytest.mark.parametrize("effort", GOALS)
def test_two_threads(benchmark, effort, step):
    original = max(originals("cameras"), key=len)
    work = functools.partial(pack, original, effort=effort)
    if step == "unpack":
        work = functools.partial(unpack, work())
    ratio = race(
        benchmark,
        f"{step}, {effort}, the largest camera file on two threads",
        functools.partial(work, threads=2),
        {"one": functools.partial(work, threads=1)},
        rounds=2 * ROUNDS[effort],
        goal=f"{THREAD_GAIN}x",
    )
    assert ratio >= THREAD_GAIN
