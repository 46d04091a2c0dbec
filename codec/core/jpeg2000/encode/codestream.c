#include "jpeg2000/encode/codestream.h"

#include "jpeg2000/common/markers.h"
#include "jpeg2000/encode/main_header.h"
#include "jpeg2000/encode/packets.h"

enum {
    MOST_PARAMETER_BYTES = UINT16_MAX - 2, /* of a marker segment */
    MOST_SEGMENTS = 256,                   /* of one kind in a header, since a byte counts them */
    TLM_ENTRY_BYTES = 6,
    TLM_ENTRY_SIZES = 0x60, /* two bytes for the tile, and four for its length (table A.34) */
    TLM_ENTRIES = (MOST_PARAMETER_BYTES - 2) / TLM_ENTRY_BYTES,
    MOST_LENGTH_BYTES = 10, /* in PLT, of one packet */
};

/* What the header of a tile's part has to say of its packets. */
typedef struct {
    uint32_t size;  /* of the whole part */
    Buffer lengths; /* empty unless the layout lists them */
} TilePart;

typedef struct {
    const Jpeg2000Encoder *encoder;
    Jpeg2000Quantization quantizations[JPEG2000_KINDS];
    TilePart *parts;
} Codestream;

/* No length may be split between segments. PLT is optional, so too long a list is left out. */
static void put_plt(const Buffer *lengths, Jpeg2000Sink *sink) {
    const size_t most = MOST_PARAMETER_BYTES - 1;
    if (lengths->size > MOST_SEGMENTS * (most - MOST_LENGTH_BYTES)) return;
    for (size_t at = 0, index = 0; at < lengths->size; index++) {
        size_t count = MIN(lengths->size - at, most);
        while (lengths->data[at + count - 1] & 0x80) count--;
        jpeg2000_put_segment(sink, JPEG2000_PLT, 1 + (int)count);
        jpeg2000_put(sink, (uint32_t)index, 1);
        jpeg2000_put_bytes(sink, lengths->data + at, count);
        at += count;
    }
}

static void put_part_header(const TilePart *part, int tile, Jpeg2000Sink *sink) {
    jpeg2000_put_segment(sink, JPEG2000_SOT, 8);
    jpeg2000_put(sink, tile, 2);
    jpeg2000_put(sink, part->size, 4);
    jpeg2000_put(sink, 0, 1); /* the first part */
    jpeg2000_put(sink, 1, 1); /* of one */
    put_plt(&part->lengths, sink);
    jpeg2000_put(sink, JPEG2000_SOD, JPEG2000_MARKER_BYTES);
}

static void put_headers(const Codestream *stream, Jpeg2000Sink *sink) {
    const Jpeg2000Encoder *encoder = stream->encoder;
    jpeg2000_put_main_header(encoder, stream->quantizations, sink);
    for (int tile = 0; encoder->layout.lists_lengths && tile < encoder->tile_count; tile++) {
        if (tile % TLM_ENTRIES == 0) {
            const int entries = MIN(encoder->tile_count - tile, TLM_ENTRIES);
            jpeg2000_put_segment(sink, JPEG2000_TLM, 2 + entries * TLM_ENTRY_BYTES);
            jpeg2000_put(sink, tile / TLM_ENTRIES, 1);
            jpeg2000_put(sink, TLM_ENTRY_SIZES, 1);
        }
        jpeg2000_put(sink, tile, 2);
        jpeg2000_put(sink, stream->parts[tile].size, 4);
    }
}

/* Goes through all packets without writing them, and sets `size` to that of the codestream. */
static Status open_codestream(Codestream *stream, const Jpeg2000Encoder *encoder, uint64_t *size) {
    Context *ctx = encoder->ctx;
    stream->encoder = encoder;
    jpeg2000_settle_quantization(encoder, stream->quantizations);
    ALLOCATE_ZEROED(ctx, stream->parts, encoder->tile_count);
    Jpeg2000Sink count = {ctx};
    for (int tile = 0; tile < encoder->tile_count; tile++) {
        TilePart *part = &stream->parts[tile];
        const uint64_t start = count.size;
        TRY(jpeg2000_put_packets(encoder, stream->quantizations, tile, &count,
                                 encoder->layout.lists_lengths ? &part->lengths : NULL));
        put_part_header(part, tile, &count);
        if (count.size - start > UINT32_MAX)
            return context_fail(ctx, STATUS_INVALID,
                                "a tile would take more than 4 GB; pass a smaller tile");
        part->size = (uint32_t)(count.size - start);
    }
    put_headers(stream, &count);
    *size = count.size + JPEG2000_MARKER_BYTES;
    return STATUS_OK;
}

static void close_codestream(Codestream *stream) {
    Context *ctx = stream->encoder->ctx;
    for (int tile = 0; tile < stream->encoder->tile_count; tile++)
        memory_release(ctx, stream->parts[tile].lengths.data);
    memory_release(ctx, stream->parts);
}

Status jpeg2000_measure(const Jpeg2000Encoder *encoder, uint64_t *size) {
    Codestream stream;
    TRY(open_codestream(&stream, encoder, size));
    close_codestream(&stream);
    return STATUS_OK;
}

Status jpeg2000_write(Jpeg2000Encoder *encoder, Buffer *out) {
    Codestream stream;
    uint64_t size;
    TRY(open_codestream(&stream, encoder, &size));
    TRY(buffer_reserve(encoder->ctx, out, (size_t)MIN(size, SIZE_MAX)));
    Jpeg2000Sink sink = {encoder->ctx, out};
    put_headers(&stream, &sink);
    for (int tile = 0; tile < encoder->tile_count; tile++) {
        put_part_header(&stream.parts[tile], tile, &sink);
        TRY(jpeg2000_put_packets(encoder, stream.quantizations, tile, &sink, NULL));
    }
    jpeg2000_put(&sink, JPEG2000_EOC, JPEG2000_MARKER_BYTES);
    assert(sink.size == size);
    close_codestream(&stream);
    return encoder->ctx->status;
}
