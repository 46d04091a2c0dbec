#include "hybrid/common/frame.h"

#include "hybrid/common/color.h"

HybridReferences hybrid_references(int64_t number,
                                   const HybridFrame *around[HYBRID_TENSES][HYBRID_REFERENCES]) {
    const HybridFrame *past = around[HYBRID_PAST][0], *future = around[HYBRID_FUTURE][0];
    assert(past && past->number < number && (!future || future->number > number));
    HybridReferences r = {number, .has_future = future != NULL};
    r.parent = future && future->depth >= past->depth ? HYBRID_FUTURE : HYBRID_PAST;
    for (int tense = 0; tense < HYBRID_TENSES; tense++) {
        const HybridFrame **own = around[future ? tense : HYBRID_PAST];
        for (int i = 0; i < HYBRID_REFERENCES; i++) {
            r.frames[tense][i] = own[i] ? own[i] : own[0];
            r.distances[tense][i] = (int)(r.frames[tense][i]->number - number);
        }
    }
    return r;
}

Status hybrid_open_frame(Context *ctx, const Image *shape, HybridFrame *frame) {
    *frame = (HybridFrame){0};
    return hybrid_allocate_canvas(ctx, &frame->canvas, hybrid_color_channels(shape),
                                  round_up(shape->width, HYBRID_CELL),
                                  round_up(shape->height, HYBRID_CELL), true);
}

void hybrid_place_frame(HybridFrame *frame, int64_t number, const HybridReferences *r) {
    assert(!r || r->number == number);
    frame->number = number;
    frame->has_motion = r != NULL;
    frame->depth = r && r->has_future ? r->frames[r->parent][0]->depth + 1 : 0;
    if (r) memcpy(frame->distances, r->distances, sizeof frame->distances);
}

void hybrid_repeat_frame(HybridFrame *frame, const HybridReferences *references) {
    const HybridFrame *past = references->frames[HYBRID_PAST][0];
    const HybridCanvas *canvas = &frame->canvas;
    hybrid_place_frame(frame, references->number, references);
    frame->has_motion = false;
    frame->header = past->header;
    hybrid_copy_planes(&past->canvas, canvas);
    for (int tree = 0; tree < HYBRID_TREES && canvas->cells[tree]; tree++)
        memset(canvas->cells[tree], 0, hybrid_cell_count(canvas) * sizeof(HybridCell));
}

void hybrid_show_frame(const Context *ctx, const HybridFrame *frame, int left, int top,
                       const Image *out) {
    assert(out->pixel_stride == image_pixel_bytes(out));
    for (int y = 0; y < out->height; y++) {
        const int16_t *rows[3];
        for (int plane = 0; plane < hybrid_color_channels(out); plane++)
            rows[plane] = hybrid_sample(&frame->canvas, plane, left, top + y);
        KERNELS(ctx, hybrid_color)
            ->to_pixels(out, &frame->header, rows, out->width, image_row(out, y));
    }
}
