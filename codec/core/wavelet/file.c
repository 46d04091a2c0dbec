#include "wavelet/file.h"

Status wavelet_too_short(Context *ctx, size_t at) {
    return context_fail(ctx, STATUS_CORRUPT,
                        "damaged wavelet file: the stream at byte %zu of the payload is too short",
                        at);
}

static Status take_span(Context *ctx, const WaveletFile *file, size_t *at, uint64_t length,
                        WaveletSpan *span) {
    size_t left = file->payload.size - *at;
    if (!file->cut && (length == 0 || length > left)) return wavelet_too_short(ctx, *at);
    *span = (WaveletSpan){*at, MIN(length, left)};
    *at += span->size;
    return STATUS_OK;
}

static Status take_counted_span(Context *ctx, const WaveletFile *file, size_t *at,
                                WaveletSpan *span) {
    uint64_t length;
    TRY(payload_take_varint(ctx, &file->payload, at, &length));
    return take_span(ctx, file, at, length, span);
}

static Status ends_before_picture(Context *ctx, const WaveletFile *file) {
    if (!file->cut) return wavelet_too_short(ctx, file->header_size);
    return context_fail(ctx, STATUS_TRUNCATED, "the wavelet file ends before any of its picture");
}

static Status count_streams(Context *ctx, WaveletFile *file) {
    WaveletTiling tiling = wavelet_tiling(&file->header, &file->picture);
    uint64_t tiles = (uint64_t)tiling.across * tiling.down;
    uint64_t streams = tiles * (1 + wavelet_has_alpha(&file->picture));
    uint64_t left = file->payload.size - file->header_size;
    bool has_index = wavelet_header_has_tiles(&file->header);
    if (has_index && streams * WAVELET_INDEX_ENTRY_BYTES >= left)
        return ends_before_picture(ctx, file);
    if (tiles > WAVELET_MAX_TILES)
        return context_fail(ctx, STATUS_CORRUPT, "damaged wavelet file: it has too many tiles");
    file->streams = (int)streams;
    return STATUS_OK;
}

Status wavelet_open(Context *ctx, WaveletFile *file) {
    assert(file->header_size == 0);
    const Payload *payload = &file->payload;
    WaveletSpan span = {0};
    TRY(take_counted_span(ctx, file, &file->header_size, &span));
    if (file->cut && file->header_size == payload->size) return ends_before_picture(ctx, file);

    IndexStream stream;
    TRY(payload_fetch(ctx, payload, span.start, span.size));
    index_start_reading(&stream, ctx, file->models[WAVELET_ALPHA]->priors,
                        payload->data + span.start, span.size);
    TRY(wavelet_code_header(&stream, &file->header, file->models[WAVELET_COLOR],
                            wavelet_color_channels(&file->picture)));
    if (range_overrun(&stream.decoder)) return wavelet_too_short(ctx, 0);
    file->bits[WAVELET_PART_HEADER] = 8 * (int64_t)file->header_size;

    /* A few bytes that claim a vast picture are refused before it is allocated. */
    size_t coefficients = image_pixels(&file->picture) * file->picture.channels;
    if (!file->cut && coefficients / INDEX_MAX_PER_BYTE >= payload->size)
        return wavelet_too_short(ctx, 0);
    return count_streams(ctx, file);
}

static Status read_index(Context *ctx, const WaveletFile *file, int count, WaveletSpan *spans) {
    /* count_streams has seen that the payload holds the whole index. */
    const size_t index_size = (size_t)file->streams * WAVELET_INDEX_ENTRY_BYTES;
    TRY(payload_fetch(ctx, &file->payload, file->header_size, index_size));
    const uint8_t *entry = file->payload.data + file->header_size;
    size_t at = file->header_size + index_size;
    for (int i = 0; i < count; i++, entry += WAVELET_INDEX_ENTRY_BYTES) {
        uint32_t length;
        memcpy(&length, entry, sizeof length);
        TRY(take_span(ctx, file, &at, length, &spans[i]));
    }
    return STATUS_OK;
}

Status wavelet_find_streams(Context *ctx, const WaveletFile *file, int count, WaveletSpan *spans) {
    assert(count <= file->streams);
    if (wavelet_header_has_tiles(&file->header)) return read_index(ctx, file, count, spans);
    size_t at = file->header_size;
    for (int i = 0; i < count; i++) TRY(take_counted_span(ctx, file, &at, &spans[i]));
    return STATUS_OK;
}

Status wavelet_list_tiles(Context *ctx, const WaveletFile *file, Buffer *offsets) {
    WaveletSpan *spans;
    ALLOCATE(ctx, spans, file->streams);
    TRY(wavelet_find_streams(ctx, file, file->streams, spans));
    if (wavelet_header_has_tiles(&file->header))
        TRY(buffer_append(ctx, offsets, &spans[0].start, sizeof spans[0].start));
    /* A stripe begins with its length. The first one's is always read, so it joins the header. */
    for (int i = 0; i < file->streams - 1; i++) {
        size_t end = spans[i].start + spans[i].size;
        TRY(buffer_append(ctx, offsets, &end, sizeof end));
    }
    memory_release(ctx, spans);
    return STATUS_OK;
}
