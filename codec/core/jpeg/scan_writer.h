/* Collects the bits of an entropy-coded segment, and stuffs them (B.1.1.5) in bulk afterwards. */
#pragma once

#include "base/memory.h"
#include "entropy/bits.h"

/* Starts zeroed, but for the context and the output. */
typedef struct {
    Context *ctx;
    Buffer *out; /* NULL keeps all the bits, for scan_writer_splice */
    BitWriter bits;
    Buffer raw;
    int restarts;
} ScanWriter;

/* Makes room for `bytes` more bytes of bits. */
Status scan_writer_reserve(ScanWriter *writer, size_t bytes);
/* Moves the bits of `part` to the end of the writer's. */
Status scan_writer_splice(ScanWriter *writer, ScanWriter *part);
/* Pads the segment with ones and sends all of it to the output. */
Status scan_writer_finish(ScanWriter *writer);
/* Finishes the segment and writes the next restart marker. */
Status scan_writer_restart(ScanWriter *writer);
