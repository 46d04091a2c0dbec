#include "jpeg/quantize.h"

#include "base/threads.h"
#include "dsp/dct.h"
#include "jpeg/quantize_rows.h"
#include "jpeg/rough_math.h"

enum { BLOCKS_PER_JOB = 1 << 10, JOBS_PER_WORKER = 4, REHEARSALS = 2, REHEARSAL_BLOCKS = 1 << 11 };
/* The standard tables count for this many symbols, so that small pictures have costs too. */
static const float PRIOR_SYMBOLS = 64;

typedef struct {
    Context *ctx;
    RowQuantizer rows;
    const JpegComponent *c;
    const int16_t *coefficients;
    const BlockMaps *maps;
    int rows_per_job;
} Quantizer;

/* The bits of each symbol's code, by its share of the counts and of a standard table. */
static void estimate_lengths(const uint32_t counts[256], const HuffmanTable *prior,
                             float bits[256]) {
    const uint8_t *symbol = prior->symbols;
    float total = PRIOR_SYMBOLS;
    for (int i = 0; i < 256; i++) {
        bits[i] = (float)counts[i] + PRIOR_SYMBOLS / 65536;
        total += (float)counts[i];
    }
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++)
        for (int n = prior->counts[length - 1]; n > 0; n--)
            bits[*symbol++] += PRIOR_SYMBOLS / (float)(1 << length);
    for (int i = 0; i < 256; i++)
        bits[i] = clampf(rough_log2(total / bits[i]), 1, JPEG_MAX_CODE_LENGTH);
}

static void set_costs(RowQuantizer *q, uint32_t counts[2][256], bool chroma) {
    SymbolCosts *costs = &q->costs;
    float bits[256];
    estimate_lengths(counts[JPEG_DC], &STANDARD_HUFFMAN[JPEG_DC][chroma], bits);
    for (int size = 0; size < COUNT_OF(costs->dc); size++)
        costs->dc[size] = bits[size] + (float)size;
    if (!q->recipe->trellis) return;
    estimate_lengths(counts[JPEG_AC], &STANDARD_HUFFMAN[JPEG_AC][chroma], bits);
    for (int size = 1; size < 16; size++)
        for (int zeros = 0; zeros < 64; zeros++)
            costs->ac[size][zeros] =
                bits[zeros % 16 << 4 | size] + (float)size + (float)(zeros / 16) * bits[SYMBOL_ZRL];
    costs->end = bits[SYMBOL_EOB];
    costs->empty = costs->end * q->recipe->empty_share;
}

static void quantize_row(const Quantizer *q, int y, int16_t *blocks, uint32_t (*counts)[256]) {
    QuantizeRow row = {q->coefficients + 64 * (size_t)y * q->c->stride, blocks, q->c->blocks_x,
                       .counts = counts};
    for (int band = 0; band < MASKING_BANDS; band++)
        row.weights[band] = q->maps->weights[band] + (size_t)y * row.count;
    KERNELS(q->ctx, quantize_rows)->quantize(&q->rows, &row);
}

/* Runs the trellis on some of the rows, to learn what its symbols will cost. */
static Status rehearse(Quantizer *q, bool chroma) {
    int step = MIN((int)(component_blocks(q->c) / REHEARSAL_BLOCKS) + 1, q->c->blocks_y);
    int16_t *scratch;
    ALLOCATE(q->ctx, scratch, 64 * q->c->blocks_x);
    for (int pass = 0; pass < REHEARSALS; pass++) {
        uint32_t counts[2][256] = {{0}};
        for (int y = pass * step / REHEARSALS; y < q->c->blocks_y; y += step)
            quantize_row(q, y, scratch, counts);
        set_costs(&q->rows, counts, chroma);
    }
    release(q->ctx, scratch);
    return STATUS_OK;
}

static Status quantize_job(void *shared, int job, int worker) {
    (void)worker;
    const Quantizer *q = shared;
    for (int y = job * q->rows_per_job; y < MIN((job + 1) * q->rows_per_job, q->c->blocks_y); y++)
        quantize_row(q, y, q->c->blocks + 64 * (size_t)y * q->c->stride, NULL);
    return STATUS_OK;
}

static Status quantize_component(Context *ctx, const JpegAnalysis *analysis,
                                 const QuantizeRecipe *recipe, JpegFrame *frame, int index) {
    JpegComponent *c = &frame->components[index];
    const ComponentRecipe *own = &recipe->components[index];
    Quantizer q = {ctx,
                   {recipe, own},
                   c,
                   analysis->frame.components[index].blocks,
                   &analysis->maps[index],
                   ceil_div(BLOCKS_PER_JOB, c->blocks_x)};
    for (int k = 0; k < 64; k++) {
        c->quant[ZIGZAG[k]] = (uint16_t)own->steps[k];
        q.rows.scales[k] =
            own->boost[k] * (float)(1 << frame->bits) / (256 * COEFFICIENT_SCALE * own->steps[k]);
        q.rows.negligible[k] = (int16_t)clampf(0.5f / q.rows.scales[k] - 1, -1, INT16_MAX - 1);
    }
    q.rows.largest = (float)((4 << frame->bits) - 1);
    if (!index && frame->count == 3 && recipe->luma_fit) {
        TRY(jpeg_fit_luma(ctx, &analysis->image, recipe->luma_fit, frame));
        q.coefficients = c->blocks;
    }
    set_costs(&q.rows, (uint32_t[2][256]){{0}}, index > 0);
    if (recipe->trellis) TRY(rehearse(&q, index > 0));
    int jobs = ceil_div(c->blocks_y, q.rows_per_job);
    return run_jobs(ctx, worker_count(ctx, jobs / JOBS_PER_WORKER), jobs, quantize_job, &q);
}

Status jpeg_quantize(Context *ctx, const JpegAnalysis *analysis, const QuantizeRecipe *recipe,
                     JpegFrame *frame) {
    *frame = analysis->frame;
    /* Luminance goes last, so that it can make up for the others' errors. */
    for (int i = frame->count - 1; i >= 0; i--) {
        frame->components[i].blocks = analysis->quantized[i];
        TRY(quantize_component(ctx, analysis, recipe, frame, i));
    }
    return STATUS_OK;
}
