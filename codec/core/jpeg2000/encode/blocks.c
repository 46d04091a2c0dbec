#include "jpeg2000/encode/blocks.h"

#include "jpeg2000/common/steps.h"

/* A band gets room for the planes of all guard bits, which leaves this for its exponent. It is also
 * the precision of a float. */
enum { FINEST_EXPONENT = JPEG2000_MAX_PLANES - (JPEG2000_MAX_GUARD_BITS - 1) };

static DwtOrientation orientation_of(int band) {
    return band ? (DwtOrientation)((band - 1) % DWT_DETAIL_BANDS) : DWT_LL;
}

Jpeg2000Step jpeg2000_trial_step(const Jpeg2000Encoder *encoder, Jpeg2000Kind kind, int band) {
    const int range = jpeg2000_band_range(encoder->image.bits, orientation_of(band));
    if (jpeg2000_is_reversible(encoder, kind)) return jpeg2000_step_of(range, 0);
    const int one = 1 << JPEG2000_MANTISSA_BITS;
    int octave;
    const float fraction = frexpf(encoder->trial.steps[kind][band], &octave); /* from 0.5 to 1 */
    const int exponent = range - (octave - 1);
    /* The coarsest step is more than twice any coefficient, so it leaves nothing either. */
    if (exponent < 0) return jpeg2000_step_of(0, one - 1);
    if (exponent > FINEST_EXPONENT) return jpeg2000_step_of(FINEST_EXPONENT, 0);
    return jpeg2000_step_of(exponent, (int)(2 * one * fraction) - one);
}

/* One block on its way. */
typedef struct {
    const Jpeg2000Encoder *encoder;
    Jpeg2000Worker *worker;
    const Jpeg2000Visit *visit;
    const Jpeg2000QuantizerKernels *kernels;
    Jpeg2000Quantizer quantizer; /* a reversible block's has a step of 1 */
    bool reversible;
} Task;

/* What a block coder made of it. The bytes are still the coder's. */
typedef struct {
    const uint8_t *data;
    int cut_count;
    Jpeg2000Cut cuts[JPEG2000_MAX_PASSES];
} Code;

static void set_whole(Code *code, const uint8_t *data, size_t size, int passes) {
    code->data = data;
    code->cut_count = 1;
    code->cuts[0] = (Jpeg2000Cut){(uint32_t)size, INFINITY, 0, (uint8_t)passes};
}

/* Lists the passes on the convex hull of error against size (J.14.3), as far as they are worth
 * their bits. `to_slope` turns a reduction for a byte into a slope. */
static int list_cuts(const EbcotCode *code, double to_slope, float least_slope, Jpeg2000Cut *cuts) {
    double reductions[JPEG2000_MAX_PASSES], reduction = 0;
    int count = 0;
    for (int pass = 0; pass < code->passes; pass++) {
        const uint32_t size = code->cuts[pass].size;
        reduction += code->cuts[pass].reduction;
        /* The last pass is always listed: a reversible block needs it to be exact. */
        const bool is_last = pass == code->passes - 1;
        float slope;
        for (;; count--) {
            const double gain = reduction - (count ? reductions[count - 1] : 0);
            const uint32_t cost =
                count ? size - cuts[count - 1].size : size + JPEG2000_HEADER_BYTES;
            slope = gain > 0 ? (float)(to_slope * gain / MAX(cost, 0.5)) : 0;
            if (count == 0 || slope < cuts[count - 1].slope) break;
        }
        if (slope == 0 && !is_last) continue;
        reductions[count] = reduction;
        cuts[count++] = (Jpeg2000Cut){size, slope, 0, (uint8_t)(pass + 1)};
    }
    while (count && cuts[count - 1].slope < least_slope) count--;
    return count;
}

/* Codes the worker's words, of which at least one is significant. */
static void code_words(const Task *task, bool measure, Code *code) {
    const Jpeg2000Worker *worker = task->worker;
    const Jpeg2000Visit *visit = task->visit;
    const Jpeg2000BlockShape *shape = &visit->coefficients.shape;
    const int lowest_bit = task->quantizer.lowest_bit;
    if (worker->ht) {
        const Jpeg2000Segment pass =
            ht_encode(worker->ht, shape, worker->scratch->words, lowest_bit);
        set_whole(code, pass.data, pass.size, 1);
        return;
    }
    const EbcotGoal goal = {
        .lowest_bit = lowest_bit, .exact = task->reversible, .measure = measure};
    const EbcotCode *passes = ebcot_encode(worker->ebcot, shape, worker->scratch->words, &goal);
    set_whole(code, passes->data, passes->size, passes->passes);
    if (!measure) return;
    const Jpeg2000Trial *trial = &task->encoder->trial;
    const double word_in_steps =
        ldexp(task->quantizer.step, -lowest_bit) / trial->steps[visit->kind][visit->band];
    const float least_slope = task->reversible ? 0 : task->quantizer.price * trial->least_slope;
    code->cut_count = list_cuts(passes, word_in_steps * word_in_steps / 8, least_slope, code->cuts);
}

/* By how many squared steps the worker's words lower the error, once they are decoded. */
static double error_saved(const Task *task) {
    const Jpeg2000Coefficients *block = &task->visit->coefficients;
    const int stride = jpeg2000_block_stride(block->shape.width);
    double saved = 0;
    for (int y = 0; y < block->shape.height; y++) {
        const uint32_t *words = task->worker->scratch->words + y * stride;
        for (int x = 0; x < block->shape.width; x++) {
            const uint32_t index = (words[x] & ~JPEG2000_SIGN) >> task->quantizer.lowest_bit;
            if (index == 0) continue;
            float value;
            memcpy(&value, block->data + y * block->stride + x, sizeof value);
            const double decoded = index + 0.5, magnitude = fabsf(value) / task->quantizer.step;
            saved += decoded * (2 * magnitude - decoded);
        }
    }
    return saved;
}

/* The rounding only guesses what a coefficient costs. This codes the block at several prices, and
 * keeps the one that is worth most by its true bytes. Returns false if none is worth them. */
static bool choose_price(Task *task) {
    static const float factors[] = {1, 0.55f, 1.6f, 2.5f};
    const float usual = task->quantizer.price;
    const double byte_price = 8.0 * usual * task->encoder->trial.search_slope;
    double most_worth = 0;
    for (int i = 0; i < COUNT_OF(factors); i++) {
        Jpeg2000Quantizer tried = task->quantizer;
        tried.price = usual * factors[i];
        if (!task->kernels->quantize(&task->visit->coefficients, &tried, task->worker->scratch))
            continue;
        Code code;
        code_words(task, false, &code);
        const double worth =
            error_saved(task) - byte_price * (code.cuts[0].size + JPEG2000_HEADER_BYTES);
        if (worth <= most_worth) continue;
        most_worth = worth;
        task->quantizer.price = tried.price;
    }
    return most_worth > 0;
}

/* Fills the worker's words, and returns how many planes they have. */
static int make_words(Task *task) {
    const Jpeg2000Coefficients *block = &task->visit->coefficients;
    Jpeg2000QuantizerScratch *scratch = task->worker->scratch;
    if (task->reversible) return task->kernels->place(block, task->quantizer.lowest_bit, scratch);
    if (task->encoder->trial.search_slope > 0 && !choose_price(task)) return 0;
    return task->kernels->quantize(block, &task->quantizer, scratch);
}

static Status equip(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker) {
    ALLOCATE(encoder->ctx, worker->scratch, 1);
    if (encoder->layout.high_throughput) return ht_open_encoder(encoder->ctx, &worker->ht);
    return ebcot_new_encoder(encoder->ctx, &worker->ebcot);
}

static Status store(Context *ctx, Jpeg2000Arena *arena, const Code *code, Jpeg2000Block *block) {
    const size_t cut_bytes = code->cut_count * sizeof *code->cuts;
    const size_t size = code->cuts[code->cut_count - 1].size;
    uint8_t *memory = jpeg2000_arena_take(ctx, arena, cut_bytes + size, 1);
    if (!memory) return ctx->status;
    block->cuts = memcpy(memory, code->cuts, cut_bytes);
    block->data = memcpy(memory + cut_bytes, code->data, size);
    block->cut_count = (uint8_t)code->cut_count;
    return STATUS_OK;
}

Status jpeg2000_code_block(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker,
                           const Jpeg2000Visit *visit, float factor, Jpeg2000Block *result) {
    if (!worker->scratch) TRY(equip(encoder, worker));
    const Jpeg2000Trial *trial = &encoder->trial;
    const Jpeg2000Step step = jpeg2000_trial_step(encoder, visit->kind, visit->band);
    const int exponent = jpeg2000_step_exponent(step);
    const bool reversible = jpeg2000_is_reversible(encoder, visit->kind);
    const DwtOrientation orientation = orientation_of(visit->band);
    /* The filters' gains and the colour transform need three guard bits at most. The rest hold what
     * the rounding of many reversible levels can add to samples of one bit. */
    const int room = exponent + JPEG2000_MAX_GUARD_BITS - 1;
    const Jpeg2000Quantizer quantizer = {
        .step = reversible ? 1 : jpeg2000_step_size(step, encoder->image.bits, orientation),
        .price = factor * trial->prices[visit->kind][visit->band],
        .lowest_bit = JPEG2000_TOP_BIT + 1 - room,
        .rounding = &trial->rounding};
    Task task = {encoder,   worker,    visit, KERNELS(encoder->ctx, jpeg2000_quantizer),
                 quantizer, reversible};

    *result = (Jpeg2000Block){0};
    const int planes = make_words(&task);
    if (planes == 0) return STATUS_OK;
    Code code;
    code_words(&task, trial->measure && visit->kind != JPEG2000_EXACT_ALPHA, &code);
    if (code.cut_count == 0) return STATUS_OK;
    result->planes = (uint8_t)(worker->ht ? 1 : planes); /* HT's one pass is of the lowest */
    result->guard_bits = (uint8_t)MAX(planes - exponent + 1, 0); /* E-2 */
    return store(encoder->ctx, &worker->arena, &code, result);
}
