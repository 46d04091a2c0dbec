/* The balanced and the best model, which differ only in their networks. */
#include "jpeg/model/coder.h"
#include "jpeg/model/symbols.h"

enum {
    /* Each coefficient takes at most 2 bytes a decision and 4 for its size. */
    MOST_BYTES_IN_MOVE = 64 * WAVE_LANES * (2 * (DECISIONS + COMB_SIZES) + 4) + MODEL_SPARE_BYTES,
    MOVES_IN_POLL = 16,
};

/* All that coding a stripe takes. */
typedef struct {
    Contexts contexts;
    Blocks blocks;
    Forecast forecast;
    Logistic curve;
    SymbolCoder coder;
    ModelNetwork network;
    Correction corrections[64][DECISIONS], combs[64][COMB_SIZES];
    bool combed;
    int32_t inverse_steps[64];
    Buffer *out;  /* NULL in a reader */
    double *bits; /* of the component's DC and AC, if they are wanted */
} Work;

INLINE Position position_at(Work *work, int k) {
    return (Position){.k = k,
                      .values = work->blocks.values[DCT_ZIGZAG[k]],
                      .last = work->blocks.last,
                      .curve = &work->curve,
                      .forecast = &work->forecast,
                      .predictors = work->network.shape.predictors,
                      .inverse_step = work->inverse_steps[DCT_ZIGZAG[k]],
                      .corrections = work->corrections[k],
                      .comb = work->combed ? work->combs[k] : NULL};
}

/* Codes the blocks that the busy lanes are on. */
INLINE void code_blocks(Work *work, bool reading, unsigned busy) {
    SymbolCoder coder = work->coder; /* in registers */
    Contexts *c = &work->contexts;
    bool costing = reading && work->bits;
    double after_dc = 0;
    /* A block may end after its DC, and after any AC that is not zero. */
    unsigned going = busy, may_end = 0;
    for (int k = 0; k < 64; k++) {
        int place = DCT_ZIGZAG[k];
        contexts_aim(c, place);
        forecast(&work->forecast, &work->network, c, k, c->plane.steps[place]);
        Position position = position_at(work, k);
        going ^= code_decision(&coder, reading, &position, OUTPUT_END, may_end);
        if (!going) break;
        may_end = code_values(&coder, reading, &position, going);
        contexts_take(c, place, position.values, going);
        if (!k) may_end = going;
        if (!k && costing) after_dc = model_bits_read(coder.decoder);
    }
    if (costing) {
        work->bits[0] += after_dc - model_bits_read(work->coder.decoder);
        work->bits[1] += model_bits_read(coder.decoder) - after_dc;
    }
    work->coder = coder;
}

static Status write_blocks(Context *ctx, Work *work, const Wavefront *wave) {
    Buffer *out = work->out;
    TRY(buffer_reserve(ctx, out, MOST_BYTES_IN_MOVE));
    work->coder.encoder.at = out->data + out->size;
    blocks_load(&work->blocks, &work->contexts, wave);
    code_blocks(work, false, wave->busy);
    out->size = work->coder.encoder.at - out->data;
    return STATUS_OK;
}

static Status read_blocks(Context *ctx, Work *work, const Wavefront *wave) {
    memset(work->blocks.values, 0, sizeof work->blocks.values);
    code_blocks(work, true, wave->busy);
    blocks_store(&work->blocks, &work->contexts, wave);
    return range_overrun(&work->coder.decoder) ? model_fail_short(ctx) : STATUS_OK;
}

/* A component starts by saying whether it has combs. */
static Status code_combed(Context *ctx, Work *work) {
    Buffer *out = work->out;
    if (!out) {
        work->combed = code_answer(&work->coder, true, CERTAIN / 2, false);
        return STATUS_OK;
    }
    TRY(buffer_reserve(ctx, out, MOST_BYTES_IN_MOVE));
    work->coder.encoder.at = out->data + out->size;
    work->combed =
        code_answer(&work->coder, false, CERTAIN / 2, model_finds_combs(&work->contexts.plane));
    out->size = work->coder.encoder.at - out->data;
    return STATUS_OK;
}

static Status code_component(Context *ctx, Work *work) {
    Contexts *c = &work->contexts;
    memset(work->corrections, 0, sizeof work->corrections);
    memset(work->combs, 0, sizeof work->combs);
    TRY(code_combed(ctx, work));
    for (int i = 0; i < 64; i++) work->inverse_steps[i] = (1 << 16) / c->plane.steps[i];
    Wavefront wave = wavefront_start(&c->plane);
    for (int move = 0, count = wavefront_move_count(&wave, &c->plane); move < count; move++) {
        if (move % MOVES_IN_POLL == 0) TRY(context_poll(ctx));
        wavefront_move(&wave, &c->plane);
        contexts_move(c, &wave);
        if (wave.busy)
            TRY(work->out ? write_blocks(ctx, work, &wave) : read_blocks(ctx, work, &wave));
    }
    return STATUS_OK;
}

static Status code_stripe(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                          SymbolCoder *coder, Buffer *out, JpegModelCost *cost) {
    Work *work;
    ALLOCATE(ctx, work, 1);
    logistic_fill(&work->curve);
    work->coder = *coder;
    work->out = out;
    for (int i = 0; i < frame->count; i++) {
        work->network = model_network(model, i);
        contexts_open(&work->contexts, frame, stripe, i);
        work->bits = cost ? cost->bits[i] : NULL;
        TRY(code_component(ctx, work));
    }
    *coder = work->coder;
    memory_release(ctx, work);
    return STATUS_OK;
}

static Status encode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                     Buffer *out) {
    SymbolCoder coder = {.encoder = range_start(NULL)}; /* each move says where it writes */
    TRY(code_stripe(ctx, model, frame, stripe, &coder, out, NULL));
    out->size = range_finish(&coder.encoder) - out->data;
    return STATUS_OK;
}

static Status decode(Context *ctx, JpegModel model, const JpegFrame *frame, JpegStripe stripe,
                     const uint8_t *data, size_t size, JpegModelCost *cost) {
    SymbolCoder coder = {.decoder = range_open(data, size)};
    return code_stripe(ctx, model, frame, stripe, &coder, NULL, cost);
}

const ModelCoderKernels TIERED(model_neural) = {encode, decode};
