/* The first job reads, and each of the others codes a stripe as soon as its rows are finished. That
 * counts on the picture being whole. A shorter one has other stripes, which are coded afterwards.
 */
#include "jpeg/pack/picture_encode.h"

#include "jpeg/pack/fields.h"
#include "jpeg/pack/picture_read.h"

typedef struct {
    Context *ctx;
    JpegModel model;
    JpegParser *parser;
    const PackZigzagMasks *masks;
    PackPicture *picture;
    atomic_int rows; /* of MCUs: the frame's, until reading has found fewer */
    int stripes;
    Buffer *coded; /* for each */
} Encoder;

static Status encode_stripe(void *shared, int index, int worker) {
    (void)worker;
    Encoder *e = shared;
    const JpegFrame *frame = &e->picture->frame;
    const JpegStripe stripe = jpeg_model_stripe(frame, frame->mcus_y, index);
    TRY(turn_wait(e->ctx, &e->picture->finished, stripe.bottom));
    if (e->rows < frame->mcus_y) return STATUS_OK;
    return jpeg_model_encode(e->ctx, e->model, frame, stripe, &e->coded[index]);
}

static Status read_or_encode(void *shared, int job, int worker) {
    Encoder *e = shared;
    if (job) return encode_stripe(e, job - 1, worker);
    TRY(pack_read_picture(e->ctx, e->parser, e->masks, e->picture));
    e->rows = pack_rows_reached(e->picture);
    turn_pass(&e->picture->finished, e->picture->frame.mcus_y - 1);
    return STATUS_OK;
}

static Status open_stripes(Encoder *e) {
    const JpegFrame *frame = &e->picture->frame;
    e->stripes = jpeg_model_stripe_count(frame, frame->mcus_y);
    ALLOCATE_ZEROED(e->ctx, e->coded, e->stripes);
    return STATUS_OK;
}

static void close_stripes(Encoder *e) {
    for (int i = 0; i < e->stripes; i++) memory_release(e->ctx, e->coded[i].data);
    memory_release(e->ctx, e->coded);
}

Status pack_encode_picture(Context *ctx, JpegModel model, JpegParser *parser,
                           const PackZigzagMasks *masks, PackPicture *picture, Buffer *out) {
    JpegFrame *frame = &picture->frame;
    *frame = pack_plausible_frame(parser);
    Encoder e = {ctx, model, parser, masks, picture, frame->mcus_y};
    TRY(jpeg_frame_allocate(ctx, frame));
    TRY(open_stripes(&e));
    TRY(jobs_run(ctx, jobs_worker_count(ctx, e.stripes), 1 + e.stripes, read_or_encode, &e));
    if (e.rows < frame->mcus_y) {
        close_stripes(&e);
        if (!e.rows) {
            picture->spans.size = 0;
            return STATUS_OK;
        }
        pack_keep_rows(frame, e.rows);
        TRY(open_stripes(&e));
        TRY(jobs_run(ctx, jobs_worker_count(ctx, e.stripes), e.stripes, encode_stripe, &e));
    }
    PackFields fields = {ctx, out};
    for (const Buffer *coded = e.coded; coded < e.coded + e.stripes; coded++) {
        pack_code_number(&fields, coded->size, SIZE_MAX);
        pack_code_bytes(&fields, coded->data, coded->size);
    }
    close_stripes(&e);
    return ctx->status;
}
