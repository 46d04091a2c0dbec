#include "jpeg2000/decode/codestream.h"

#include <inttypes.h>
#include <stdio.h>

#include "jpeg2000/decode/segments.h"

static Status header_is_cut(Context *ctx) {
    return context_fail(ctx, STATUS_TRUNCATED, "the JPEG 2000 codestream ends inside its header");
}

/* Reads SOC and SIZ, and leaves the extent after them. */
static Status read_picture(Jpeg2000Codestream *stream, Jpeg2000Extent *rest) {
    enum { SIZ_LENGTH_AT = 2 * JPEG2000_MARKER_BYTES, SIZ_FIELDS_AT = SIZ_LENGTH_AT + 2 };
    Context *ctx = stream->ctx;
    const uint8_t *start;
    if (rest->end < SIZ_FIELDS_AT) return header_is_cut(ctx);
    TRY(jpeg2000_input_view(&stream->input, 0, SIZ_FIELDS_AT, &start));
    if (load_be16(start) != JPEG2000_SOC || load_be16(start + 2) != JPEG2000_SIZ)
        return context_fail(ctx, STATUS_CORRUPT, "this is not a JPEG 2000 codestream");
    rest->start = SIZ_LENGTH_AT + load_be16(start + SIZ_LENGTH_AT);
    if (rest->start < SIZ_FIELDS_AT) return jpeg2000_bad_segment(ctx, "SIZ");
    if (rest->start > rest->end) return header_is_cut(ctx);
    Jpeg2000Fields fields;
    TRY(jpeg2000_view_fields(&stream->input, (Jpeg2000Extent){SIZ_FIELDS_AT, rest->start},
                             &fields));
    return jpeg2000_parse_siz(&fields, &stream->picture, &stream->capabilities);
}

static Status check_tile_count(Jpeg2000Codestream *stream) {
    Context *ctx = stream->ctx;
    const Jpeg2000Picture *picture = &stream->picture;
    const int64_t count = (int64_t)jpeg2000_tiles_across(picture) * jpeg2000_tiles_down(picture);
    if (count <= JPEG2000_MAX_TILES) return STATUS_OK;
    TRY(context_check_pixels(ctx, area_width(picture->area), area_height(picture->area)));
    jpeg2000_start_call(stream, false);
    TRY(jpeg2000_check_work(stream, count * picture->component_count, JPEG2000_PACKET_WORK,
                            "tiles"));
    return context_fail(ctx, STATUS_CORRUPT,
                        "the file claims %" PRId64 " tiles, and JPEG 2000 allows %d", count,
                        JPEG2000_MAX_TILES);
}

Status jpeg2000_open(Context *ctx, const Source *source, Jpeg2000Codestream *stream) {
    *stream = (Jpeg2000Codestream){.ctx = ctx, .input = jpeg2000_input_of(ctx, source)};
    Jpeg2000Extent rest = {0, source->size};
    TRY(read_picture(stream, &rest));
    TRY(check_tile_count(stream));
    bool found;
    TRY(jpeg2000_read_header(&stream->input, &stream->picture, true, &rest, &stream->header,
                             &found));
    if (!found) return header_is_cut(ctx);
    stream->header_size = rest.start;
    const Jpeg2000Settings *all = &stream->header.all;
    if (all->coding && all->quantization) return STATUS_OK;
    return context_fail(ctx, STATUS_CORRUPT, "the JPEG 2000 header has no %s segment",
                        all->coding ? "QCD" : "COD");
}

Status jpeg2000_view_comment(Jpeg2000Codestream *stream, size_t index, const uint8_t **data,
                             int *size) {
    assert(index < jpeg2000_comment_count(stream));
    const Jpeg2000Extent extent = ((const Jpeg2000Extent *)stream->header.comments.data)[index];
    *size = (int)jpeg2000_extent_size(extent);
    return jpeg2000_input_view(&stream->input, extent.start, *size, data);
}

/* Every packet has a byte, so a whole file pays for its own. The rest comes from `max_pixels`: it
 * takes less time than that many pixels would. */
void jpeg2000_start_call(Jpeg2000Codestream *stream, bool partial) {
    enum { PIXELS_FOR_WORK = 4, LEAST_WORK = 1 << 22 };
    const uint64_t bytes = MIN(stream->input.source.size, UINT64_MAX / 2 / JPEG2000_PACKET_WORK);
    const uint64_t granted = MAX(stream->ctx->max_pixels / PIXELS_FOR_WORK, (uint64_t)LEAST_WORK);
    stream->work_left = bytes * JPEG2000_PACKET_WORK + granted;
    stream->partial = partial;
}

Status jpeg2000_check_work(Jpeg2000Codestream *stream, uint64_t count, uint64_t each,
                           const char *what) {
    uint64_t work;
    if (!__builtin_mul_overflow(count, each, &work) && work <= stream->work_left) return STATUS_OK;
    return context_fail(stream->ctx, STATUS_LIMIT,
                        "the file claims too many %s for its size and max_pixels=%" PRIu64, what,
                        stream->ctx->max_pixels);
}

Status jpeg2000_spend_work(Jpeg2000Codestream *stream, uint64_t count, uint64_t each,
                           const char *what) {
    TRY(jpeg2000_check_work(stream, count, each, what));
    stream->work_left -= count * each;
    return STATUS_OK;
}

Status jpeg2000_fail_or_warn(const Jpeg2000Codestream *stream, Status flaw, const char *message) {
    if (!stream->partial) return context_fail(stream->ctx, flaw, "%s", message);
    context_warn(stream->ctx, "%s", message);
    return STATUS_OK;
}

Status jpeg2000_report_flaw(const Jpeg2000Codestream *stream, Status flaw, int tile,
                            const char *what) {
    assert(flaw == STATUS_TRUNCATED || flaw == STATUS_CORRUPT);
    char message[sizeof stream->ctx->message];
    snprintf(message, sizeof message, "the JPEG 2000 file is %s: tile %d %s",
             flaw == STATUS_TRUNCATED ? "truncated" : "damaged", tile, what);
    return jpeg2000_fail_or_warn(stream, flaw, message);
}

Status jpeg2000_forgive(Jpeg2000Codestream *stream, Status status) {
    if (status != STATUS_CORRUPT || !stream->partial) return status;
    context_warn(stream->ctx, "%s", stream->ctx->message);
    stream->ctx->message[0] = 0;
    stream->ctx->status = STATUS_OK;
    return STATUS_OK;
}
