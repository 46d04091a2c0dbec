#include "cdc/clip.h"

#include "cdc/hybrid_alpha.h"
#include "cdc/layer.h"
#include "cdc/layout.h"
#include "cdc/pictures.h"
#include "cdc/work.h"

enum { NO_FRAME = -1, ANCHORS = 3 };

/* Its layers are allocated when it is first filled. */
typedef struct {
    int64_t frame;
    CdcClipLayer *layers;
} Slot;

struct CdcClip {
    Slot anchors[ANCHORS];          /* from the latest */
    Slot between[CDC_BETWEEN_BITS]; /* by how often their span has been halved */
};

/* By tense, the near one and then the far one. Those that there are not are NULL. */
typedef struct {
    const Slot *slots[HYBRID_TENSES][HYBRID_REFERENCES];
} Around;

typedef struct {
    int64_t frame;
    CdcClipLayer *own;
    const CdcClipLayer *past; /* NULL for a keyframe */
    HybridReferences references;
} Work;

static void keep_alpha(const Work *w) {
    const Image *alpha = &w->own->alpha;
    if (alpha->data) memcpy(alpha->data, w->past->alpha.data, image_packed_bytes(alpha));
}

static Status decode_alpha(Context *ctx, const HybridFile *file, const Work *w) {
    CdcAlpha alpha;
    TRY(cdc_open_alpha(ctx, file, &alpha));
    w->own->spent.alpha_bytes = alpha.file.payload.size;
    if (!alpha.whole) {
        keep_alpha(w);
        return STATUS_OK;
    }
    const CdcRequest whole = {.out = w->own->alpha,
                              .references[CDC_FRAME_BEFORE] = w->past ? &w->past->alpha : NULL};
    return cdc_decode_exact(ctx, &alpha.file, &whole);
}

static Status decode_layer(Context *ctx, const CdcStream *stream, void *argument) {
    const Work *w = argument;
    assert(!stream->cut); /* a frame of the file is whole, and stored after all that it needs */
    w->own->spent = (CdcHybridSpending){0};
    if (w->past && stream->model == CDC_HYBRID_REPEATED) {
        hybrid_repeat_frame(&w->own->colors, &w->references);
        keep_alpha(w);
        return STATUS_OK;
    }
    if (!w->past && stream->model != CDC_HYBRID_BLOCKS)
        return hybrid_damaged(ctx, "the bands of a keyframe differ in kind");
    HybridFile file;
    TRY(cdc_open_hybrid(ctx, stream, w->past ? &w->references : NULL, &file));
    TRY(hybrid_decode_frame(ctx, &file, w->frame, &w->own->colors, w->own->spent.bits));
    return w->own->alpha.data ? decode_alpha(ctx, &file, w) : STATUS_OK;
}

static Status open_slot(Context *ctx, const CdcFile *file, Slot *slot) {
    const Image shape = cdc_layer_shape(file);
    ALLOCATE_ZEROED(ctx, slot->layers, cdc_layers_per_frame(file));
    for (int i = 0; i < cdc_layers_per_frame(file); i++) {
        TRY(hybrid_open_frame(ctx, &shape, &slot->layers[i].colors));
        if (!hybrid_has_alpha(&shape)) continue;
        slot->layers[i].alpha = shape;
        slot->layers[i].alpha.channels = 1;
        TRY(cdc_allocate_picture(ctx, &slot->layers[i].alpha));
    }
    return STATUS_OK;
}

static HybridReferences references_in(const Around *around, int layer, int64_t frame) {
    const HybridFrame *frames[HYBRID_TENSES][HYBRID_REFERENCES];
    for (int tense = 0; tense < HYBRID_TENSES; tense++) {
        for (int i = 0; i < HYBRID_REFERENCES; i++) {
            const Slot *slot = around->slots[tense][i];
            frames[tense][i] = slot && slot->frame != NO_FRAME ? &slot->layers[layer].colors : NULL;
        }
    }
    return hybrid_references(frame, frames);
}

typedef struct {
    Context *ctx;
    CdcFile *file;
    uint64_t held;
} Walk;

static Status fill(const Walk *walk, Slot *slot, int64_t frame, const Around *around) {
    if (!slot->layers) TRY(open_slot(walk->ctx, walk->file, slot));
    const Slot *past = around->slots[HYBRID_PAST][0];
    slot->frame = NO_FRAME;
    for (int i = 0; i < cdc_layers_per_frame(walk->file); i++) {
        Work work = {frame, &slot->layers[i]};
        if (past) {
            work.past = &past->layers[i];
            work.references = references_in(around, i, frame);
        }
        TRY(cdc_with_layer(walk->ctx, walk->file, cdc_layers_of(walk->file, frame) + i, walk->held,
                           decode_layer, &work));
    }
    slot->frame = frame;
    return STATUS_OK;
}

/* The first at or after a frame. */
static int64_t anchor_from(const CdcFile *file, int64_t frame) {
    while (cdc_layers_of(file, frame)->is_between) frame++;
    return frame;
}

/* Makes an anchor the latest. */
static Status reach_anchor(const Walk *walk, int64_t anchor) {
    CdcFile *file = walk->file;
    Slot *slots = file->clip->anchors;
    const int64_t keyframe = cdc_keyframe_of(file, anchor);
    const bool is_on_the_way = slots[0].frame >= keyframe && slots[0].frame <= anchor;
    int64_t count = !is_on_the_way;
    for (int64_t frame = is_on_the_way ? slots[0].frame : keyframe; frame < anchor; count++)
        frame = anchor_from(file, frame + 1);
    if (count > 0)
        TRY(cdc_check_work(walk->ctx, file, count,
                           (CdcWindow){0, 0, file->shape.width, file->shape.height}));

    if (!is_on_the_way) {
        slots[1].frame = slots[2].frame = NO_FRAME;
        TRY(fill(walk, &slots[0], keyframe, &(Around){0}));
    }
    while (slots[0].frame < anchor) {
        TRY(fill(walk, &slots[2], anchor_from(file, slots[0].frame + 1),
                 &(Around){{{&slots[0], &slots[1]}}}));
        const Slot latest = slots[2];
        memmove(slots + 1, slots, (ANCHORS - 1) * sizeof *slots);
        slots[0] = latest;
    }
    return STATUS_OK;
}

Status cdc_hold_frame(Context *ctx, CdcFile *file, int64_t frame, uint64_t held,
                      const CdcClipLayer **layers) {
    assert(cdc_is_in_clip(file, frame) && frame < file->frames);
    if (!file->clip) {
        ALLOCATE_ZEROED(ctx, file->clip, 1);
        for (int i = 0; i < ANCHORS; i++) file->clip->anchors[i].frame = NO_FRAME;
        for (int i = 0; i < CDC_BETWEEN_BITS; i++) file->clip->between[i].frame = NO_FRAME;
    }
    const Walk walk = {ctx, file, held};
    TRY(reach_anchor(&walk, anchor_from(file, frame)));

    Slot *anchors = file->clip->anchors, *slot = &anchors[0];
    Around around = {{{&anchors[1], &anchors[2]}, {&anchors[0]}}};
    for (int depth = 0; slot->frame != frame; depth++) {
        assert(depth < CDC_BETWEEN_BITS);
        const int64_t middle = cdc_middle_frame(around.slots[HYBRID_PAST][0]->frame,
                                                around.slots[HYBRID_FUTURE][0]->frame);
        slot = &file->clip->between[depth];
        if (slot->frame != middle) TRY(fill(&walk, slot, middle, &around));
        const Slot **nearer = around.slots[frame < middle ? HYBRID_FUTURE : HYBRID_PAST];
        nearer[1] = nearer[0];
        nearer[0] = slot;
    }
    *layers = slot->layers;
    return STATUS_OK;
}

Status cdc_decode_clip(Context *ctx, CdcFile *file, int64_t frame, const CdcRequest *request) {
    assert(request->halvings == 0);
    const Image *out = &request->out;
    const CdcClipLayer *layers;
    TRY(cdc_hold_frame(ctx, file, frame, image_packed_bytes(out), &layers));
    if (!file->has_bands) {
        hybrid_show_frame(ctx, &layers->colors, request->left, request->top, out);
        if (layers->alpha.data)
            cdc_copy_window(&layers->alpha, request->left, request->top, out, out->channels - 1);
        return STATUS_OK;
    }
    Image band = {.width = out->width, .height = out->height, .channels = 1, .bits = out->bits};
    TRY(cdc_allocate_picture(ctx, &band));
    for (int i = 0; i < out->channels; i++) {
        hybrid_show_frame(ctx, &layers[i].colors, request->left, request->top, &band);
        cdc_copy_window(&band, 0, 0, out, i);
    }
    memory_release(ctx, band.data);
    return STATUS_OK;
}
