"""AddressSanitizer sees a step of one byte off the core's memory, in spite of the slack there."""

import subprocess
from pathlib import Path

import pytest

import codec
from tests.support import program

CORE = Path(codec.__file__).parent / "core"
SOURCE = """
#include <stdlib.h>

#include "base/memory.h"

/* Writes to the byte at argv[2] of 100 bytes, from the allocator or from a buffer. */
int main(int argc, char **argv) {
    Context ctx;
    Buffer buffer = {0};
    context_open(&ctx);
    buffer_reserve(&ctx, &buffer, 99);
    buffer_reserve(&ctx, &buffer, 100); /* now it holds twice as much */
    volatile uint8_t *memory = argv[1][0] == 'b' ? buffer.data : memory_allocate(&ctx, 100, 1);
    memory[atoi(argv[2])] = 1;
    context_close(&ctx);
    return 0;
}
"""


@pytest.fixture(scope="module")
def touch(tmp_path_factory):
    path = tmp_path_factory.mktemp("allocator") / "touch"
    sources = [CORE / "base/memory.c", CORE / "base/context.c", *CORE.glob("platform/*.c")]
    command = [program("cc"), "-fsanitize=address", "-pthread", "-I", CORE, "-o", path, *sources]
    built = subprocess.run([*command, "-xc", "-"], input=SOURCE, text=True, capture_output=True)
    if "asan" in built.stderr:
        pytest.skip("the compiler has no AddressSanitizer")
    assert built.returncode == 0, built.stderr

    def run(kind, index):
        # Its own environment, since this process may have another sanitizer preloaded.
        options = {"ASAN_OPTIONS": "detect_leaks=0:symbolize=0"}
        command = [path, kind, str(index)]
        return subprocess.run(command, env=options, text=True, capture_output=True, timeout=60)

    return run


@pytest.mark.parametrize("kind", ["allocation", "buffer"])
def test_only_the_bytes_that_were_asked_for_may_be_touched(touch, kind):
    for inside in 0, 99:
        assert touch(kind, inside).returncode == 0
    for outside in -1, 100:
        assert "use-after-poison" in touch(kind, outside).stderr
