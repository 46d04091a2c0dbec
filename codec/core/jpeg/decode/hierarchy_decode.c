#include "jpeg/decode/hierarchy_decode.h"

#include "jpeg/common/hierarchy.h"

static Status misfit(const JpegParser *parser) {
    return context_fail(parser->stream.ctx, STATUS_CORRUPT,
                        "damaged JPEG: the frame at byte %zu does not fit its hierarchy",
                        parser->stream.at);
}

/* Brings a plane to the size of the component that the parser's frame will add to it. */
static Status prepare_plane(const JpegParser *parser, const JpegComponent *c,
                            const JpegComponent *full, JpegComponent *plane) {
    Context *ctx = parser->stream.ctx;
    bool started = plane->blocks != NULL;
    if (c->width > full->width || c->height > full->height) return misfit(parser);
    if (parser->frame.differential != started) return misfit(parser);
    if (!started) return jpeg_plane_allocate(ctx, plane, c->width, c->height);

    bool h = parser->expand_h, v = parser->expand_v;
    if (ceil_div(c->width, 1 + h) != plane->width || ceil_div(c->height, 1 + v) != plane->height)
        return misfit(parser);
    return h || v ? jpeg_plane_expand(ctx, plane, h, v, c->width, c->height) : STATUS_OK;
}

/* Finds and prepares the plane of each of the frame's components. */
static Status prepare_planes(JpegParser *parser, JpegFrame *picture, JpegComponent *planes[]) {
    const JpegFrame *frame = &parser->frame;
    if (frame->bits != picture->bits) return misfit(parser);
    unsigned taken = 0;
    for (int i = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        int index = jpeg_frame_find_component(picture, c->id, taken);
        if (index < 0) return misfit(parser);
        taken |= 1u << index;
        planes[i] = &picture->components[index];
        TRY(prepare_plane(parser, c, &parser->picture.components[index], planes[i]));
    }
    /* An EXP segment is for one frame only (B.3.3). */
    parser->expand_h = parser->expand_v = false;
    return STATUS_OK;
}

/* Enlarges what a file that stops early has left too small. */
static Status finish_plane(JpegFrameDecoder *d, JpegComponent *plane, const JpegComponent *full) {
    Context *ctx = d->parser->stream.ctx;
    if (plane->blocks && plane->width == full->width && plane->height == full->height)
        return STATUS_OK;
    TRY(jpeg_frame_missing(d));
    if (!plane->blocks) return jpeg_plane_allocate(ctx, plane, full->width, full->height);
    while (plane->width < full->width || plane->height < full->height)
        TRY(jpeg_plane_expand(ctx, plane, plane->width < full->width, plane->height < full->height,
                              MIN(2 * plane->width, full->width),
                              MIN(2 * plane->height, full->height)));
    return STATUS_OK;
}

Status jpeg_hierarchy_decode(JpegFrameDecoder *d) {
    assert(d->parser->hierarchical);
    JpegParser *parser = d->parser;
    Context *ctx = parser->stream.ctx;
    JpegFrame picture = parser->picture;
    while (parser->stopped_at == JPEG_SOS && !d->scan.ended) {
        JpegComponent *planes[JPEG_MAX_COMPONENTS];
        TRY(prepare_planes(parser, &picture, planes));
        jpeg_frame_decoder_open(d, parser, d->scan.partial);
        TRY(jpeg_frame_decode(d));
        for (int i = 0; i < d->frame.count; i++)
            TRY(jpeg_plane_add(ctx, planes[i], &d->frame, &d->frame.components[i]));
        jpeg_frame_release(ctx, &d->frame);
    }
    for (int i = 0; i < picture.count; i++)
        TRY(finish_plane(d, &picture.components[i], &parser->picture.components[i]));
    d->frame = picture;
    return STATUS_OK;
}
