#include "jpeg/pack/pack.h"

#include "entropy/xxh64.h"
#include "jpeg/pack/picture_encode.h"
#include "jpeg/pack/picture_read.h"
#include "jpeg/pack/recipe.h"
#include "jpeg/pack/text.h"

enum {
    /* False starts can each lead through much of the file. All of them together may only go through
     * it so many times, and each counts as some bytes for the tables that it sets up. */
    MAX_PASSES = 8,
    START_BYTES = 64,
};

typedef struct {
    Context *ctx;
    JpegModel model;
    const uint8_t *data;
    size_t size;
    uint64_t pixels, parsed; /* what the pictures so far have had, and have read */

    Buffer text;    /* the recipes are added to it as they come */
    Buffer rest;    /* the bytes in no span */
    Buffer stripes; /* each with its length */
    Buffer
        ahead; /* the PackExtents of the spans that the search has not passed, the nearest last */

    PackZigzagMasks masks;
    JpegParser parser;
} Packer;

/* Adds the picture that the parser is at, if it is worth it. Its spans go to `found`. */
static Status add_picture(Packer *p, size_t start, Buffer *found) {
    PackPicture picture = {0};
    TRY(pack_encode_picture(p->ctx, p->model, &p->parser, &p->masks, &picture, &p->stripes));
    for (size_t i = 0; i < PACK_COUNT(PackSpan, picture.spans); i++) {
        PackSpan *span = PACK_LIST(PackSpan, picture.spans) + i;
        span->offset += start;
        PackExtent extent = {span->offset, span->offset + span->size};
        TRY(buffer_append(p->ctx, found, &extent, sizeof extent));
    }
    if (picture.spans.size) {
        PackFields fields = {p->ctx, &p->text};
        pack_code_number(&fields, start == 0, 1);
        TRY(pack_code_recipe(&fields, &picture, p->size));
    }
    pack_picture_release(p->ctx, &picture);
    return STATUS_OK;
}

/* The file's own picture must keep to the limits. Any other is left as bytes if it does not. */
static Status check_pixels(Packer *p, bool is_own, bool *fits) {
    JpegFrame frame = pack_plausible_frame(&p->parser);
    uint64_t pixels = (uint64_t)frame.width * frame.height;
    uint64_t total = p->pixels + jpeg_model_padded_pixels(&frame);
    *fits = pixels <= p->ctx->max_pixels && pack_pixels_fit(p->ctx, total);
    if (*fits) p->pixels = total;
    return is_own ? context_check_pixels(p->ctx, frame.width, frame.height) : STATUS_OK;
}

/* Only a hierarchical file has more than one frame. */
static Status add_frames(Packer *p, size_t start, Buffer *found) {
    JpegParser *parser = &p->parser;
    while (parser->stopped_at == JPEG_SOS && parser->frame.process != JPEG_LOSSLESS) {
        bool fits;
        TRY(check_pixels(p, start == 0, &fits));
        if (!fits) break;
        TRY(add_picture(p, start, found));
    }
    return STATUS_OK;
}

/* Adds what can be read of a JPEG that starts at `start`, and ends by `end`. */
static Status add_jpeg(Packer *p, size_t start, size_t end) {
    Context *ctx = p->ctx, parsing;
    Buffer found = {0};
    context_open(&parsing);
    parsing.max_scans = ctx->max_scans;
    if (jpeg_open(&p->parser, &parsing, p->data + start, end - start) == STATUS_OK)
        add_frames(p, start, &found);
    if (parsing.status == STATUS_LIMIT && start == 0)
        context_fail(ctx, STATUS_LIMIT, "%s", parsing.message);
    context_close(&parsing);
    p->parsed += START_BYTES + MAX(p->parser.stream.at, p->parser.line_search.end);

    for (size_t i = PACK_COUNT(PackExtent, found); i > 0; i--)
        TRY(buffer_append(ctx, &p->ahead, PACK_LIST(PackExtent, found) + i - 1,
                          sizeof(PackExtent)));
    memory_release(ctx, found.data);
    return context_poll(ctx);
}

/* The next start of image that is followed by another marker, or `end`. */
static size_t find_jpeg(const Packer *p, size_t at, size_t end) {
    if (p->parsed / MAX_PASSES > p->size) return end;
    for (; end - at >= 3; at++) {
        const uint8_t *found = memchr(p->data + at, 0xFF, end - at - 2);
        if (!found) break;
        at = (size_t)(found - p->data);
        if (found[1] == JPEG_SOI && (found[2] == 0xFF || at == 0)) return at;
    }
    return end;
}

/* Goes through the bytes in no span, and looks there for pictures: first the file's own, then its
 * thumbnails, previews and trailers. Each must end before the next span, so no spans overlap. */
static Status take_apart(Packer *p) {
    for (size_t at = 0; at < p->size;) {
        size_t count = PACK_COUNT(PackExtent, p->ahead);
        PackExtent next =
            count ? PACK_LIST(PackExtent, p->ahead)[count - 1] : (PackExtent){p->size, p->size};
        size_t start = find_jpeg(p, at, next.offset);
        bool is_found = start < next.offset;
        size_t stop = is_found ? start + JPEG_MARKER_BYTES : next.offset;
        TRY(buffer_append(p->ctx, &p->rest, p->data + at, stop - at));
        if (is_found) TRY(add_jpeg(p, start, next.offset));
        else if (count) p->ahead.size -= sizeof next;
        at = is_found ? stop : next.end;
    }
    return STATUS_OK;
}

Status pack_jpeg(Context *ctx, JpegModel model, const uint8_t *data, size_t size, Buffer *out) {
    assert(model < JPEG_MODELS);
    Packer *p;
    ALLOCATE_ZEROED(ctx, p, 1);
    p->ctx = ctx;
    p->model = model;
    p->data = data;
    p->size = size;
    pack_zigzag_masks_init(&p->masks);
    TRY(pack_start_text(ctx, &p->text));
    const size_t text_start = p->text.size;
    TRY(take_apart(p));

    PackFields fields = {ctx, out};
    uint8_t hash[sizeof(uint64_t)];
    store_be64(hash, xxh64_of(data, size));
    pack_code_bytes(&fields, hash, sizeof hash);
    pack_code_number(&fields, size, SIZE_MAX);
    pack_code_number(&fields, p->text.size - text_start, SIZE_MAX);
    pack_code_number(&fields, p->rest.size, SIZE_MAX);
    TRY(buffer_append(ctx, &p->text, p->rest.data, p->rest.size));
    memory_release(ctx, p->rest.data);
    TRY(pack_write_text(&fields, &p->text, text_start));
    return buffer_append(ctx, out, p->stripes.data, p->stripes.size);
}

Image pack_shape(const Context *ctx, const uint8_t *data, size_t size) {
    Image shape = {.width = 1, .height = 1, .channels = 1, .bits = 8};
    Context parsing;
    JpegParser parser;
    context_open(&parsing);
    parsing.max_pixels = ctx->max_pixels;
    if (jpeg_open(&parser, &parsing, data, size) == STATUS_OK) {
        const JpegFrame *frame = &parser.picture;
        shape = (Image){NULL, frame->width, frame->height, MIN(frame->count, 3), frame->bits};
    }
    context_close(&parsing);
    return shape;
}
