"""The threads of a run, and what a killed one leaves."""

import threading
import weakref

import numpy as np
import pytest

from codec import CodecError
from codec._base import files
from codec._base.errors import warn
from codec._convert.plan import Job
from codec._convert.run import Written, run_jobs

JOBS = [Job(str(number), ("out",)) for number in range(12)]


def test_files_are_worked_on_at_once_and_each_keeps_its_own_warnings():
    together = threading.Barrier(4, timeout=60)

    def work(job, threads):
        warn(f"{job.source} first")
        together.wait()
        warn(f"{job.source} second")
        return Written("out", threads, 0)

    outcomes = list(run_jobs(JOBS, work, threads=4))
    assert [outcome.warnings for outcome in outcomes] == [
        [f"{number} first", f"{number} second"] for number in range(12)
    ]
    assert {outcome.written.bytes_before for outcome in outcomes} == {1}


def test_a_few_files_share_the_cores():
    outcomes = run_jobs(JOBS[:2], lambda _, threads: Written("out", threads, 0), threads=8)
    assert [outcome.written.bytes_before for outcome in outcomes] == [4, 4]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failure_does_not_keep_its_picture(threads):
    pictures = []

    def work(job, _threads):
        picture = np.zeros(9)
        pictures.append(weakref.ref(picture))
        try:
            int(job.source + "x")
        except ValueError as error:
            raise CodecError("bad") from error

    outcomes = list(run_jobs(JOBS, work, threads))
    assert [str(outcome.error) for outcome in outcomes] == ["bad"] * 12
    assert [picture() for picture in pictures] == [None] * 12


def test_a_bug_ends_the_run():
    with pytest.raises(ZeroDivisionError):
        list(run_jobs(JOBS, lambda *_: 1 / 0, threads=2))


@pytest.mark.parametrize("nameless", [True, False])
def test_only_abandoned_temporary_files_are_removed(tmp_path, monkeypatch, nameless):
    for name in ".codec-0123456789abcdef.tmp", ".codec-notes.tmp":
        (tmp_path / name).write_bytes(b"half")
    if not nameless:
        monkeypatch.setattr(files, "open_nameless", lambda *_: None)
    publish = files.publish

    def clear_up_and_publish(*paths):
        files.remove_abandoned_files(tmp_path)
        publish(*paths)

    monkeypatch.setattr(files, "publish", clear_up_and_publish)
    files.write_file(tmp_path / "new", b"whole", replace=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".codec-notes.tmp", "new"]
