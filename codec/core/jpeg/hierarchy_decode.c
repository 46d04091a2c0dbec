#include "jpeg/hierarchy_decode.h"

#include "jpeg/hierarchy.h"

static Status misfit(const JpegParser *parser) {
    return fail(parser->stream.ctx, STATUS_CORRUPT,
                "damaged JPEG: the frame at byte %zu does not fit its hierarchy",
                parser->stream.at);
}

/* Finds the plane of each of the frame's components, and brings it to that component's size. */
static Status prepare_planes(JpegParser *parser, JpegFrame *picture, JpegComponent *planes[]) {
    Context *ctx = parser->stream.ctx;
    const JpegFrame *frame = &parser->frame;
    bool h = parser->expand_h, v = parser->expand_v;
    parser->expand_h = parser->expand_v = false;
    if (frame->bits != picture->bits) return misfit(parser);
    for (int i = 0, taken = 0; i < frame->count; i++) {
        const JpegComponent *c = &frame->components[i];
        int index = frame_find_component(picture, c->id, taken);
        if (index < 0) return misfit(parser);
        taken |= 1 << index;
        const JpegComponent *full = &parser->picture.components[index];
        JpegComponent *plane = planes[i] = &picture->components[index];
        if (c->width > full->width || c->height > full->height ||
            frame->differential != (plane->blocks != NULL))
            return misfit(parser);
        if (!frame->differential) TRY(plane_allocate(ctx, plane, c->width, c->height));
        else if ((c->width + h) >> h != plane->width || (c->height + v) >> v != plane->height)
            return misfit(parser);
        else if (h || v) TRY(plane_expand(ctx, plane, h, v, c->width, c->height));
    }
    return STATUS_OK;
}

/* Enlarges what a file that stops early has left too small. */
static Status finish_plane(FrameDecoder *d, JpegComponent *plane, const JpegComponent *full) {
    Context *ctx = d->parser->stream.ctx;
    if (plane->blocks && plane->width == full->width && plane->height == full->height)
        return STATUS_OK;
    TRY(frame_missing(d));
    if (!plane->blocks) return plane_allocate(ctx, plane, full->width, full->height);
    while (plane->width < full->width || plane->height < full->height)
        TRY(plane_expand(ctx, plane, plane->width < full->width, plane->height < full->height,
                         MIN(2 * plane->width, full->width), MIN(2 * plane->height, full->height)));
    return STATUS_OK;
}

Status hierarchy_decode(FrameDecoder *d) {
    JpegParser *parser = d->parser;
    Context *ctx = parser->stream.ctx;
    JpegFrame picture = parser->picture;
    while (parser->stopped_at == MARKER_SOS && !d->scan.ended) {
        JpegComponent *planes[JPEG_MAX_COMPONENTS];
        TRY(prepare_planes(parser, &picture, planes));
        frame_decoder_open(d, parser, d->scan.partial);
        TRY(frame_decode(d));
        for (int i = 0; i < d->frame.count; i++)
            TRY(plane_add(ctx, planes[i], &d->frame, &d->frame.components[i]));
        frame_release(ctx, &d->frame);
    }
    for (int i = 0; i < picture.count; i++)
        TRY(finish_plane(d, &picture.components[i], &parser->picture.components[i]));
    d->frame = picture;
    return STATUS_OK;
}
