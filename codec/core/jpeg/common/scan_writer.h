/* Collects the bits of an entropy-coded segment, and stuffs them (B.1.1.5) in bulk afterwards. */
#pragma once

#include "base/memory.h"
#include "entropy/bits.h"

/* Starts zeroed, but for the context and the output. */
typedef struct {
    Context *ctx;
    Buffer *out; /* NULL keeps all the bits, for jpeg_scan_writer_splice */
    BitWriter bits;
    Buffer raw; /* the bytes that are not stuffed yet; `bits` writes into it */
    int restarts;
} JpegScanWriter;

/* Makes room for `bytes` more bytes of bits. */
Status jpeg_scan_writer_reserve(JpegScanWriter *writer, size_t bytes);
/* Forgets the bits of a writer that has no output. */
INLINE void jpeg_scan_writer_discard(JpegScanWriter *writer) {
    assert(!writer->out);
    writer->bits = (BitWriter){.at = writer->raw.data};
}
/* Moves the bits of `part` to the end of the writer's. */
Status jpeg_scan_writer_splice(JpegScanWriter *writer, JpegScanWriter *part);
/* Pads the segment with ones and sends all of it to the output. */
Status jpeg_scan_writer_finish(JpegScanWriter *writer);
/* Finishes the segment and writes the next restart marker. */
Status jpeg_scan_writer_restart(JpegScanWriter *writer);
