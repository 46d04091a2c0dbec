#include "jpeg2000/encode/blocks.h"

#include "jpeg2000/common/steps.h"

enum {
    /* A band gets room for the planes of all guard bits, which leaves this for its exponent. It is
     * also the precision of a float. */
    FINEST_EXPONENT = JPEG2000_MAX_PLANES - (JPEG2000_MAX_GUARD_BITS - 1),
    CHUNK_BYTES = 1 << 16,
};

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

/* Sets `memory` to `bytes` that are aligned for cuts. */
static Status take(Context *ctx, Jpeg2000Arena *arena, size_t bytes, void **memory) {
    const size_t needed = (bytes + sizeof(void *) - 1) / sizeof(void *);
    if (needed > arena->capacity - arena->used) {
        const size_t capacity = 1 + MAX(needed, CHUNK_BYTES / sizeof(void *));
        void **chunk;
        ALLOCATE(ctx, chunk, capacity);
        chunk[0] = arena->chunk;
        *arena = (Jpeg2000Arena){chunk, 1, capacity};
    }
    *memory = arena->chunk + arena->used;
    arena->used += needed;
    return STATUS_OK;
}

void jpeg2000_forget_blocks(Context *ctx, Jpeg2000Worker *worker) {
    for (void **chunk = worker->arena.chunk, **before; chunk; chunk = before) {
        before = chunk[0];
        memory_release(ctx, chunk);
    }
    worker->arena = (Jpeg2000Arena){0};
}

/* Moves a block's cuts and bytes from the coder's memory to the worker's arena. */
static Status store(Context *ctx, Jpeg2000Worker *worker, const Jpeg2000Cut *cuts, int count,
                    const uint8_t *data, Jpeg2000Block *block) {
    if (count == 0) {
        *block = (Jpeg2000Block){0};
        return STATUS_OK;
    }
    const size_t size = cuts[count - 1].size;
    void *memory;
    TRY(take(ctx, &worker->arena, count * sizeof *cuts + size, &memory));
    block->cuts = memcpy(memory, cuts, count * sizeof *cuts);
    block->data = memcpy(block->cuts + count, data, size);
    block->cut_count = (uint8_t)count;
    return STATUS_OK;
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

/* `unit` is what the words' lowest plane stands for, in the trial's steps. */
static Status code_with_ebcot(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker,
                              const Jpeg2000Visit *visit, int lowest_bit, double unit, float factor,
                              Jpeg2000Block *result) {
    if (!worker->ebcot) TRY(ebcot_new_encoder(encoder->ctx, &worker->ebcot));
    const Jpeg2000Trial *trial = &encoder->trial;
    const bool exact = jpeg2000_is_reversible(encoder, visit->kind);
    const double word = ldexp(unit, -lowest_bit), to_slope = word * word / 8;
    const float price = factor * trial->prices[visit->kind][visit->band];
    const float least_slope = exact ? 0 : price * trial->least_slope;
    const EbcotGoal goal = {.lowest_bit = lowest_bit,
                            .exact = exact,
                            .measure = trial->measure && visit->kind != JPEG2000_EXACT_ALPHA};
    const EbcotCode *code =
        ebcot_encode(worker->ebcot, &visit->coefficients.shape, worker->scratch->words, &goal);
    Jpeg2000Cut cuts[JPEG2000_MAX_PASSES];
    cuts[0] = (Jpeg2000Cut){(uint32_t)code->size, INFINITY, 0, (uint8_t)code->passes};
    const int count = goal.measure ? list_cuts(code, to_slope, least_slope, cuts) : 1;
    return store(encoder->ctx, worker, cuts, count, code->data, result);
}

static Status code_with_ht(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker,
                           const Jpeg2000Visit *visit, int lowest_bit, Jpeg2000Block *result) {
    if (!worker->ht) TRY(ht_open_encoder(encoder->ctx, &worker->ht));
    const Jpeg2000Segment code =
        ht_encode(worker->ht, &visit->coefficients.shape, worker->scratch->words, lowest_bit);
    const Jpeg2000Cut whole = {(uint32_t)code.size, INFINITY, 0, 1};
    result->planes = 1; /* its one pass is of the lowest */
    return store(encoder->ctx, worker, &whole, 1, code.data, result);
}

Status jpeg2000_code_block(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker,
                           const Jpeg2000Visit *visit, float factor, Jpeg2000Block *result) {
    if (!worker->scratch) ALLOCATE(encoder->ctx, worker->scratch, 1);
    const Jpeg2000QuantizerKernels *kernels = KERNELS(encoder->ctx, jpeg2000_quantizer);
    const Jpeg2000Trial *trial = &encoder->trial;
    const Jpeg2000Step step = jpeg2000_trial_step(encoder, visit->kind, visit->band);
    const int exponent = jpeg2000_step_exponent(step);
    /* The filters' gains and the colour transform need two guard bits. The other five hold what the
     * rounding of 32 reversible levels can add to samples of one bit. */
    const int lowest_bit = JPEG2000_TOP_BIT + 1 - (exponent + JPEG2000_MAX_GUARD_BITS - 1);
    Jpeg2000Quantizer quantizer = {1, factor * trial->prices[visit->kind][visit->band], lowest_bit,
                                   &trial->rounding};
    int planes;
    if (jpeg2000_is_reversible(encoder, visit->kind)) {
        planes = kernels->place(&visit->coefficients, lowest_bit, worker->scratch);
    } else {
        quantizer.step = jpeg2000_step_size(step, encoder->image.bits, orientation_of(visit->band));
        planes = kernels->quantize(&visit->coefficients, &quantizer, worker->scratch);
    }
    *result = (Jpeg2000Block){0};
    if (planes == 0) return STATUS_OK;
    result->planes = (uint8_t)planes;
    result->guard_bits = (uint8_t)MAX(planes - exponent + 1, 0); /* E-2 */
    if (encoder->layout.high_throughput)
        return code_with_ht(encoder, worker, visit, lowest_bit, result);
    const double unit = (double)quantizer.step / trial->steps[visit->kind][visit->band];
    return code_with_ebcot(encoder, worker, visit, lowest_bit, unit, factor, result);
}
