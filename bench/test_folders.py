"""The command that makes a folder fit for the web, over a thousand files."""

import os
import time
from pathlib import Path
from typing import Any

import pytest

from bench.harness import record
from tests.convert.pictures import animation, cartoon, logo, screenshot, tiff
from tests.support import photo, pillow_encode, start_codec

FLAGS = (
    "--format auto --size 1600x1600 --profile srgb --strip private --target ssimulacra2=80 "
    "--skip-existing --threads 2"
)
FEW, MANY = 50, 1000


def fill(folder: Path, count: int) -> None:
    """The thousand have 200 MB in their bytes, as the scan has much that is not its picture."""
    kinds = {
        "jpg": pillow_encode(photo(150, 200), quality=95),
        "tif": tiff(photo(150, 200)) + bytes(900_000),
        "png": pillow_encode(logo(), "PNG"),
        "bmp": pillow_encode(screenshot(), "BMP"),
        "gif": animation(cartoon(), "GIF", duration=50),
    }
    (folder / "photos").mkdir(parents=True)
    for suffix, data in kinds.items():
        (folder / suffix).write_bytes(data)
        for number in range(count // len(kinds)):
            (folder / f"photos/{number:03}-{suffix}.{suffix}").symlink_to(folder / suffix)


def start(folder: Path) -> Any:
    return start_codec("encode", "photos", "-o", "web", *FLAGS.split(), cwd=folder, stderr=None)


def peak_of_run(folder: Path) -> int:
    """In bytes."""
    with start(folder) as process:
        peak, status = 0, Path(f"/proc/{process.pid}/status")
        while process.poll() is None:
            lines = [line for line in status.read_text().splitlines() if line.startswith("VmHWM")]
            peak = 1024 * int(lines[0].split()[1]) if lines else peak
            time.sleep(0.02)
    assert process.returncode == 0
    return peak


@pytest.mark.skipif(not os.path.exists("/proc/self/status"), reason="needs Linux's /proc")
def test_a_thousand_files_take_the_memory_of_fifty_and_survive_a_kill(tmp_path: Path) -> None:
    few, many = tmp_path / "few", tmp_path / "many"
    fill(few, FEW)
    fill(many, MANY)
    with start(many) as process:
        while process.poll() is None and len(list(many.glob("web/*"))) < FEW:
            time.sleep(0.02)
        process.kill()
    finished = {path: path.stat().st_ino for path in many.glob("web/[0-9]*")}
    assert FEW - 2 <= len(finished) < MANY // 2

    small, large = peak_of_run(few), peak_of_run(many)
    figure = f"{large / 1e6:.0f} MB, against {small / 1e6:.0f} MB for {FEW}"
    record(f"peak memory of a run over {MANY} files", figure, "at most 15 MB more")
    assert large < small + 15e6
    assert all(path.stat().st_ino == number for path, number in finished.items())
    outputs = sorted((many / "web").iterdir())
    assert len(outputs) == MANY
    for path in outputs:
        assert path.read_bytes() == (few / "web" / f"000{path.name[3:]}").read_bytes()
