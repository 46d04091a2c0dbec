#include "jpeg/common/scan_writer.h"

#include "jpeg/common/markers_write.h"

/* Stuffing this much at a time keeps the raw bytes in the first-level cache. */
enum { DRAIN_BYTES = 4096 };
/* The bit writer stores a whole word at its position, and reading for a splice loads one. */
enum { WORD_BYTES = sizeof(uint64_t) };

static size_t raw_bytes(const JpegScanWriter *writer) {
    return writer->raw.data ? (size_t)(writer->bits.at - writer->raw.data) : 0;
}

/* Moves the raw bytes to the output, with a zero after each 0xFF. That at most doubles them. */
static Status drain(JpegScanWriter *writer) {
    Buffer *out = writer->out;
    TRY(buffer_reserve(writer->ctx, out, 2 * raw_bytes(writer)));
    uint8_t *to = out->data + out->size;
    for (const uint8_t *from = writer->raw.data, *end = writer->bits.at; from < end;) {
        const uint8_t *found = memchr(from, 0xFF, end - from);
        size_t span = (size_t)((found ? found + 1 : end) - from);
        memcpy(to, from, span);
        to += span;
        from += span;
        if (found) *to++ = 0;
    }
    out->size = (size_t)(to - out->data);
    writer->bits.at = writer->raw.data;
    return STATUS_OK;
}

Status jpeg_scan_writer_reserve(JpegScanWriter *writer, size_t bytes) {
    if (writer->out && raw_bytes(writer) >= DRAIN_BYTES) TRY(drain(writer));
    writer->raw.size = raw_bytes(writer);
    TRY(buffer_reserve(writer->ctx, &writer->raw, bytes + WORD_BYTES));
    writer->bits.at = writer->raw.data + writer->raw.size;
    return STATUS_OK;
}

Status jpeg_scan_writer_splice(JpegScanWriter *writer, JpegScanWriter *part) {
    assert(!part->out && part->bits.count < 8);
    /* The loose bits at the ends of the two may each start another byte. */
    TRY(jpeg_scan_writer_reserve(writer, raw_bytes(part) + 2));
    BitWriter bits = writer->bits;
    const uint8_t *from = part->raw.data, *end = part->bits.at;
    /* Seven bytes are the most that the bit writer takes at once. */
    for (; end - from >= 7; from += 7) bits_put(&bits, load_be64(from) >> 8, 56);
    for (; from < end; from++) bits_put(&bits, *from, 8);
    bits_put(&bits, part->bits.bits & ((1u << part->bits.count) - 1), part->bits.count);
    writer->bits = bits;
    jpeg_scan_writer_discard(part);
    return STATUS_OK;
}

Status jpeg_scan_writer_finish(JpegScanWriter *writer) {
    assert(writer->out);
    TRY(jpeg_scan_writer_reserve(writer, 1));
    unsigned padding = -writer->bits.count & 7;
    bits_put(&writer->bits, (1u << padding) - 1, padding);
    return drain(writer);
}

Status jpeg_scan_writer_restart(JpegScanWriter *writer) {
    TRY(jpeg_scan_writer_finish(writer));
    return jpeg_write_marker(writer->ctx, writer->out, jpeg_restart_marker(writer->restarts++));
}
