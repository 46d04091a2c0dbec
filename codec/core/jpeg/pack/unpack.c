#include "jpeg/pack/unpack.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/jobs.h"
#include "entropy/xxh64.h"
#include "jpeg/pack/recipe.h"
#include "jpeg/pack/span_write.h"
#include "jpeg/pack/text.h"

/* Writing less than this takes no longer than starting a thread. */
enum { BYTES_PER_WORKER = 1 << 15 };

typedef struct {
    const uint8_t *data;
    size_t size;
} Stripe;

typedef struct {
    Context *ctx;
    PackFile *file;
    PackMode mode;
    uint8_t *out;
    uint64_t pixels; /* of the pictures so far */
    Buffer extents;  /* of their spans */

    PackZigzagMasks masks;
    PackPicture picture;
    Stripe *stripes;
    JpegModelCost *cost;
    Buffer written[MAX_WORKERS];
} Unpacker;

Status pack_open(Context *ctx, JpegModel model, const uint8_t *payload, size_t size,
                 PackFile *file) {
    assert(model < JPEG_MODELS);
    PackFields fields = {ctx, NULL, payload, size};
    uint8_t hash[sizeof(uint64_t)];
    pack_code_bytes(&fields, hash, sizeof hash);
    *file = (PackFile){pack_code_number(&fields, 0, SIZE_MAX / 4), load_be64(hash), model};
    const size_t recipes = pack_code_number(&fields, 0, SIZE_MAX / 4);
    const size_t rest = pack_code_number(&fields, 0, file->size);
    TRY(ctx->status);

    Buffer text = {0};
    TRY(pack_start_text(ctx, &text));
    const size_t start = text.size, before = fields.size;
    TRY(pack_read_text(&fields, &text, recipes + rest));
    file->recipes = (PackFields){ctx, NULL, text.data + start, recipes};
    file->rest = (PackFields){ctx, NULL, text.data + start + recipes, rest};
    file->stripes = fields;
    file->cost.text_bytes = before - fields.size;
    return STATUS_OK;
}

/* Finds the picture's stripes. Their least sizes bound the work by the size of the file. */
static Status take_stripes(Unpacker *u, int count) {
    const JpegFrame *frame = &u->picture.frame;
    PackFields *fields = &u->file->stripes;
    ALLOCATE(u->ctx, u->stripes, count);
    for (int i = 0; i < count; i++) {
        size_t size = pack_code_number(fields, 0, fields->size);
        u->stripes[i] = (Stripe){pack_take_bytes(fields, size), size};
        if (size < jpeg_model_least_size(frame, jpeg_model_stripe(frame, frame->mcus_y, i)))
            return pack_damaged(u->ctx, "a stripe is too short for its blocks");
    }
    return u->ctx->status;
}

static Status decode_stripe(void *shared, int index, int worker) {
    (void)worker;
    const Unpacker *u = shared;
    const JpegFrame *frame = &u->picture.frame;
    return jpeg_model_decode(u->ctx, u->file->model, frame,
                             jpeg_model_stripe(frame, frame->mcus_y, index), u->stripes[index].data,
                             u->stripes[index].size, u->cost);
}

/* The recipe has kept the picture's spans apart, and inside the file. */
static Status write_span(void *shared, int index, int worker) {
    Unpacker *u = shared;
    const PackSpan *span = PACK_LIST(PackSpan, u->picture.spans) + index;
    Buffer *written = &u->written[worker];
    TRY(pack_write_span(u->ctx, &u->picture, span, &u->masks, written));
    if (written->size < span->size) return pack_damaged(u->ctx, "a span is too short");
    memcpy(u->out + span->offset, written->data, span->size);
    return STATUS_OK;
}

static Status write_picture(Unpacker *u, int stripes, size_t bytes) {
    Context *ctx = u->ctx;
    const int spans = (int)PACK_COUNT(PackSpan, u->picture.spans);
    TRY(jpeg_frame_allocate(ctx, &u->picture.frame));
    TRY(jobs_run(ctx, u->cost ? 1 : jobs_worker_count(ctx, stripes), stripes, decode_stripe, u));
    int workers = jobs_worker_count(ctx, (int)MIN((size_t)spans, bytes / BYTES_PER_WORKER));
    return jobs_run(ctx, workers, spans, write_span, u);
}

static Status check_pixels(Unpacker *u) {
    const JpegFrame *frame = &u->picture.frame;
    TRY(context_check_pixels(u->ctx, frame->width, frame->height));
    u->pixels += jpeg_model_padded_pixels(frame);
    if (pack_pixels_fit(u->ctx, u->pixels)) return STATUS_OK;
    return context_fail(u->ctx, STATUS_LIMIT,
                        "the file has too many pictures for max_pixels=%" PRIu64,
                        u->ctx->max_pixels);
}

static Status unpack_picture(Unpacker *u) {
    PackFile *file = u->file;
    PackPicture *picture = &u->picture;
    *picture = (PackPicture){0};
    const bool is_own = pack_code_number(&file->recipes, 0, 1);
    TRY(pack_code_recipe(&file->recipes, picture, file->size));
    TRY(check_pixels(u));
    const int stripes = jpeg_model_stripe_count(&picture->frame, picture->frame.mcus_y);
    const size_t before = file->stripes.size;
    TRY(take_stripes(u, stripes));
    if (!is_own) file->cost.other_picture_bytes += before - file->stripes.size;
    u->cost = is_own && u->mode == PACK_COUNTING ? &file->cost.own : NULL;

    const bool is_hollow = is_own && u->mode == PACK_HOLLOW;
    size_t bytes = 0;
    for (size_t i = 0; i < PACK_COUNT(PackSpan, picture->spans); i++) {
        const PackSpan *span = PACK_LIST(PackSpan, picture->spans) + i;
        PackExtent extent = {span->offset, span->offset + span->size, is_hollow};
        TRY(buffer_append(u->ctx, &u->extents, &extent, sizeof extent));
        bytes += span->size;
    }
    if (!is_hollow) TRY(write_picture(u, stripes, bytes));
    memory_release(u->ctx, u->stripes);
    pack_picture_release(u->ctx, picture);
    return STATUS_OK;
}

static int compare_extents(const void *first, const void *second) {
    const PackExtent *a = first, *b = second;
    if (a->offset != b->offset) return a->offset < b->offset ? -1 : 1;
    return (a->end > b->end) - (a->end < b->end);
}

/* Puts the rest of the bytes between the spans. */
static Status fill_gaps(Unpacker *u) {
    PackFile *file = u->file;
    const PackExtent last = {file->size, file->size};
    TRY(buffer_append(u->ctx, &u->extents, &last, sizeof last));
    PackExtent *extents = PACK_LIST(PackExtent, u->extents);
    const size_t count = PACK_COUNT(PackExtent, u->extents);
    qsort(extents, count, sizeof *extents, compare_extents);
    size_t at = 0;
    for (const PackExtent *next = extents; next < extents + count; at = next++->end) {
        if (next->offset < at) return pack_damaged(u->ctx, "its spans overlap");
        const uint8_t *bytes = pack_take_bytes(&file->rest, next->offset - at);
        if (!bytes) return u->ctx->status;
        memcpy(u->out + at, bytes, next->offset - at);
        if (next->is_hollow) memset(u->out + next->offset, 0, next->end - next->offset);
    }
    return STATUS_OK;
}

Status pack_unpack(Context *ctx, PackFile *file, PackMode mode, uint8_t *out) {
    Unpacker *u;
    ALLOCATE_ZEROED(ctx, u, 1);
    u->ctx = ctx;
    u->file = file;
    u->mode = mode;
    u->out = out;
    pack_zigzag_masks_init(&u->masks);
    while (file->recipes.size) TRY(unpack_picture(u));
    TRY(fill_gaps(u));
    if (file->rest.size || file->stripes.size) return pack_damaged(ctx, "it has bytes to spare");
    if (mode != PACK_HOLLOW && xxh64_of(out, file->size) != file->hash)
        return pack_damaged(ctx, "the result does not have the original's hash");
    return STATUS_OK;
}
