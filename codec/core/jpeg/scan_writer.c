#include "jpeg/scan_writer.h"

#include "jpeg/markers_write.h"

/* Stuffing this much at a time keeps the raw bytes in the first-level cache. */
enum { DRAIN_BYTES = 4096 };

static size_t raw_bytes(const ScanWriter *writer) {
    return writer->raw.data ? (size_t)(writer->bits.at - writer->raw.data) : 0;
}

static Status drain(ScanWriter *writer) {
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

Status scan_writer_reserve(ScanWriter *writer, size_t bytes) {
    if (writer->out && raw_bytes(writer) >= DRAIN_BYTES) TRY(drain(writer));
    writer->raw.size = raw_bytes(writer);
    TRY(buffer_reserve(writer->ctx, &writer->raw, bytes));
    writer->bits.at = writer->raw.data + writer->raw.size;
    return STATUS_OK;
}

Status scan_writer_splice(ScanWriter *writer, ScanWriter *part) {
    TRY(scan_writer_reserve(writer, raw_bytes(part) + 2));
    BitWriter bits = writer->bits;
    const uint8_t *from = part->raw.data, *end = part->bits.at;
    for (; end - from >= 7; from += 7) bits_put(&bits, load_be64(from) >> 8, 56);
    for (; from < end; from++) bits_put(&bits, *from, 8);
    bits_put(&bits, part->bits.bits & ((1u << part->bits.count) - 1), part->bits.count);
    writer->bits = bits;
    part->bits = (BitWriter){.at = part->raw.data};
    return STATUS_OK;
}

Status scan_writer_finish(ScanWriter *writer) {
    TRY(scan_writer_reserve(writer, 1));
    unsigned padding = -writer->bits.count & 7;
    bits_put(&writer->bits, (1u << padding) - 1, padding);
    return drain(writer);
}

Status scan_writer_restart(ScanWriter *writer) {
    TRY(scan_writer_finish(writer));
    return write_marker(writer->ctx, writer->out, MARKER_RST0 + writer->restarts++ % 8);
}
