"""A sweep beside other programs: its commands, readers of its store, and other sweeps."""

import contextlib
import os
import select
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import codec
from codec import rd
from tests.base.rights import without_rights
from tests.rd.test_store import RELEASED_STORES, run_sql
from tests.rd.toys import coarsen, sweep, toy
from tests.support import photo, run_codec, start_codec

# Starts a child and an orphan, which hold the pipe `alive` open for as long as they live.
SPAWNER = "sh -c 'exec 3>alive; (sleep 20 &); sleep 20 & echo >&3; wait' {input}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    codec.save("a.png", photo(16, 16))
    return tmp_path


@pytest.fixture
def alive(folder):
    os.mkfifo("alive")
    with open(os.open("alive", os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        yield pipe


def next_byte(pipe, seconds):
    """Empty once every writer has gone, and None if they only keep silent."""
    select.select([pipe], [], [], seconds)
    return pipe.read(1)


@pytest.mark.parametrize("prefix", ["", "timeout 20 "])
def test_a_timeout_leaves_no_children(alive, prefix):
    slow = rd.Codec.from_commands("x", prefix + SPAWNER, "cat {input}", [1], timeout=1)
    assert "more than 1 seconds" in sweep("a.png", slow).failures[0]
    assert [next_byte(alive, 5), next_byte(alive, 5)] == [b"\n", b""]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_children(alive, stop):
    with start_codec(
        *("sweep", "a.png", "-o", "r.csv", "-j1", "--command", "x", SPAWNER, "cat {input}", "1"),
    ) as process:
        assert next_byte(alive, 60) == b"\n"
        process.send_signal(stop)
        assert next_byte(alive, 10) == b""


def test_ctrl_c_ends_the_commands_of_other_threads(alive):
    def interrupt(*_):
        assert next_byte(alive, 60) == b"\n"
        raise KeyboardInterrupt

    slow = rd.Codec.from_commands("x", SPAWNER, "cat {input}", [1])
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(KeyboardInterrupt):
            sweep("a.png", [slow, toy(settings=[1], encode=interrupt)], executor=pool)
        assert next_byte(alive, 5) == b""


def stored(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT count(*) FROM points").fetchone()[0]


@contextlib.contextmanager
def open_cursor(path):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM points").fetchone()
        yield reader


def test_a_reader_does_not_hold_up_a_sweep(folder):
    sweep("a.png", toy(settings=[1, 2]), store="s")
    with open_cursor("s"):
        assert len(sweep("a.png", toy(), store="s")) == 4
        assert stored("s") == 6


def test_rows_wait_for_the_reader_of_a_released_store(folder):
    run_sql("s", RELEASED_STORES[1])
    with open_cursor("s") as reader:

        def encode(image, step):
            if step == 8:
                reader.close()
            return coarsen(image, step)

        assert len(sweep("a.png", toy(encode=encode), store="s")) == 4
    assert stored("s") == 5


def test_a_store_that_stays_locked_costs_no_results(folder, monkeypatch):
    monkeypatch.setattr("codec.rd._store._WAIT_AT_THE_END", 0.01)
    run_sql("s", RELEASED_STORES[1])
    with open_cursor("s"), pytest.warns(codec.CodecWarning, match="lacks 4 of the rows"):
        assert len(sweep("a.png", toy(), store="s")) == 4


def test_a_store_that_breaks_leaves_the_finished_rows(folder):
    def encode(image, step):
        if step == 8:
            run_sql("s", "DROP TABLE points")
        return coarsen(image, step)

    with pytest.raises(codec.CodecError, match="as a store") as caught:
        sweep("a.png", toy(encode=encode), store="s")
    assert len(caught.value.results) == 3


def test_a_store_in_a_read_only_folder_answers(folder):
    (kept := folder / "kept #1?").mkdir()
    first = sweep("a.png", "webp", store=kept / "s")
    kept.chmod(0o500)
    arguments = "sweep a.png -o r.csv -c webp -m psnr --store"
    done = run_codec(*arguments.split(), kept / "s", **without_rights())
    kept.chmod(0o700)
    assert done.returncode == 0, done.stderr
    assert rd.Results.read_csv("r.csv") == first


def start_held_sweep(name, *flags):
    """A sweep that is at work, and ends once the file ``go-NAME`` exists."""
    wait = f"touch at-{name}; until [ -e go-{name} ]; do sleep 0.02; done"
    own = ["--command", name, f"sh -c '{wait}; cat $0' {{input}}", "cat {input}", "1"]
    process = start_codec("sweep", "a.png", "-o", "r.csv", "-j1", *own, *flags)
    while not os.path.exists(f"at-{name}") and process.poll() is None:
        time.sleep(0.02)
    return process


def finish(name, process):
    open(f"go-{name}", "x").close()
    said = process.communicate()[1].decode()
    return process.returncode, said


@pytest.mark.parametrize(("flags", "expected"), [([], ["one", "two"]), (["--force"], ["two"])])
def test_two_sweeps_to_one_file_both_succeed(folder, flags, expected):
    sweeps = {name: start_held_sweep(name, *flags) for name in ("one", "two")}
    assert [finish(*pair)[0] for pair in sweeps.items()] == [0, 0]
    assert rd.Results.read_csv("r.csv").to_pandas().codec.tolist() == expected
    assert [path.name for path in folder.glob("r.csv*")] == ["r.csv"]


def test_any_other_file_that_appears_stays_and_so_do_the_rows(folder):
    process = start_held_sweep("one")
    (folder / "r.csv").write_text(mine := "codec,image,bpp,remark\nx,a.png,1,mine\n")
    assert finish("one", process) == (1, "codec: r.csv exists; use --force to replace it\n")
    assert ((folder / "r.csv").read_text(), stored("r.csv.unfinished")) == (mine, 1)


@pytest.mark.parametrize("method", ["to_csv", "report"])
def test_results_are_not_written_over_their_images(folder, method):
    results = sweep("a.png", toy())
    os.symlink("a.png", "link")
    with pytest.raises(codec.CodecError, match="would replace the input"):
        getattr(results, method)("link")
    assert codec.info("a.png").width == 16
