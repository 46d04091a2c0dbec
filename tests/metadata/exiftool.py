"""exiftool, as the independent reader and writer of metadata."""

import json
import subprocess

from tests.support import program


def _run(data, *arguments):
    command = [program("exiftool"), *arguments, "-"]
    result = subprocess.run(command, input=data, capture_output=True, check=False)
    assert result.stdout, result.stderr.decode()
    return result.stdout


def read_tags(data, *arguments):
    """Every tag by ``group:name``, with unknown ones and those of embedded pictures."""
    (found,) = json.loads(_run(data, "-json", "-a", "-u", "-ee", "-n", "-G1", *arguments))
    unwanted = ("System:", "SourceFile", "ExifTool:ExifToolVersion")
    return {name: value for name, value in found.items() if not name.startswith(unwanted)}


def write_tags(data, tags):
    return _run(data, "-m", *(f"-{name}={value}" for name, value in tags.items()))


def in_groups(tags, *groups):
    return {name: value for name, value in tags.items() if name.startswith(groups)}
