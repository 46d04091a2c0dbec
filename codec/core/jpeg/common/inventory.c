#include "jpeg/common/inventory.h"

typedef struct {
    Context *ctx;
    JpegStream stream; /* at the end of the segment, and of its scan if it heads one */
    bool headers_only;
    JpegSegment segment;
    size_t count;
} Walk;

static Walk start_walk(Context *ctx, const uint8_t *data, size_t size, bool headers_only) {
    return (Walk){ctx, {.data = data, .size = size}, headers_only};
}

/* Moves to the next segment. False at the end of the picture, at damage and on an interrupt. */
static bool step(Walk *walk) {
    JpegSegment *segment = &walk->segment;
    if (segment->marker == JPEG_EOI) return false;
    walk->count++;
    if (walk->count % JPEG_SEGMENTS_PER_POLL == 0 && context_poll(walk->ctx)) return false;
    if (jpeg_stream_next_segment(&walk->stream, segment) != STATUS_OK) return false;
    if (segment->marker != JPEG_SOS) return segment->marker != JPEG_END_OF_DATA;
    if (walk->headers_only) return false;
    jpeg_stream_skip_scan(&walk->stream);
    return true;
}

static bool passes(const JpegSegmentFilter *filter, const JpegSegment *segment) {
    return filter->markers[segment->marker] &&
           jpeg_segment_starts_with(segment, filter->prefix, filter->prefix_size);
}

static bool is_metadata(int marker) {
    return (marker >= JPEG_APP0 && marker <= JPEG_APP15) || marker == JPEG_COM;
}

/* From the marker to the end of the body. */
static size_t whole_size(const JpegSegment *segment) {
    return JPEG_MARKER_BYTES + (segment->body ? JPEG_LENGTH_BYTES + segment->size : 0);
}

Status jpeg_list_segments(Context *ctx, const uint8_t *data, size_t size,
                          const JpegSegmentFilter *filter, size_t most, Buffer *list) {
    Walk walk = start_walk(ctx, data, size, filter->headers_only);
    size_t found = 0;
    while (found < most && step(&walk)) {
        if (!passes(filter, &walk.segment)) continue;
        JpegListedSegment listed = {walk.segment, walk.stream.at};
        TRY(buffer_append(ctx, list, &listed, sizeof listed));
        found++;
    }
    return ctx->status;
}

Status jpeg_copy_metadata(Context *ctx, const uint8_t *data, size_t size,
                          const JpegSegmentFilter *left_out, Buffer *early, Buffer *late) {
    Walk walk = start_walk(ctx, data, size, false);
    const JpegSegment *segment = &walk.segment;
    Buffer *out = early;
    while (step(&walk)) {
        if (segment->marker == JPEG_SOS) out = late;
        if (is_metadata(segment->marker) && !passes(left_out, segment))
            TRY(buffer_append(ctx, out, data + segment->offset, whole_size(segment)));
    }
    return ctx->status;
}

Status jpeg_tally_segments(Context *ctx, const uint8_t *data, size_t size, JpegTally *tally) {
    Walk walk = start_walk(ctx, data, size, false);
    const JpegSegment *segment = &walk.segment;
    *tally = (JpegTally){0};
    while (step(&walk)) {
        tally->stray_bytes += segment->offset - tally->end;
        tally->bytes[segment->marker] += whole_size(segment);
        tally->end = walk.stream.at;
        tally->scan_bytes += tally->end - segment->offset - whole_size(segment);
    }
    return ctx->status;
}
