#include "jpeg/encode/quantize.h"

#include "base/jobs.h"
#include "dsp/dct.h"
#include "jpeg/encode/quantize_rows.h"
#include "jpeg/encode/rough_math.h"

enum {
    /* With less than this, starting a thread takes longer than its share of the work. */
    BLOCKS_PER_JOB = 1 << 10,
    JOBS_PER_WORKER = 4,
    /* The trellis's choices change the costs that guide them, so it has trial runs. */
    TRIAL_RUNS = 2,
    TRIAL_BLOCKS = 1 << 11,
};
/* The standard tables count for this many symbols, so that small pictures have costs too. */
static const float PRIOR_SYMBOLS = 64;

typedef struct {
    Context *ctx;
    JpegRowQuantizer rows;
    const JpegComponent *c;
    const int16_t *coefficients;
    const JpegBlockMaps *maps;
    int rows_per_job;
} ComponentQuantizer;

/* The bits of each symbol's code, by its share of the counts and of a standard table. */
static void estimate_lengths(const uint32_t counts[256], const JpegHuffmanTable *prior,
                             float bits[256]) {
    const uint8_t *symbol = prior->symbols;
    float total = PRIOR_SYMBOLS;
    for (int i = 0; i < 256; i++) {
        /* Even a symbol that the standard table lacks is as likely as the longest code says. */
        bits[i] = (float)counts[i] + PRIOR_SYMBOLS / (1 << JPEG_MAX_CODE_LENGTH);
        total += (float)counts[i];
    }
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++)
        for (int n = prior->counts[length - 1]; n > 0; n--)
            bits[*symbol++] += PRIOR_SYMBOLS / (float)(1 << length);
    for (int i = 0; i < 256; i++)
        bits[i] = clampf(jpeg_rough_log2(total / bits[i]), 1, JPEG_MAX_CODE_LENGTH);
}

static void set_costs(JpegRowQuantizer *q, uint32_t counts[2][256], bool chroma) {
    JpegSymbolCosts *costs = &q->costs;
    float bits[256];
    estimate_lengths(counts[JPEG_DC], &JPEG_STANDARD_HUFFMAN[JPEG_DC][chroma], bits);
    for (int size = 0; size < COUNT_OF(costs->dc); size++)
        costs->dc[size] = bits[size] + (float)size;
    if (!q->recipe->trellis) return;
    estimate_lengths(counts[JPEG_AC], &JPEG_STANDARD_HUFFMAN[JPEG_AC][chroma], bits);
    for (int size = 1; size <= JPEG_MAX_FIELD_SIZE; size++) {
        for (int zeros = 0; zeros < 64; zeros++) {
            float long_runs = (float)(zeros / 16) * bits[JPEG_ZRL];
            costs->ac[size][zeros] = bits[jpeg_symbol(zeros % 16, size)] + (float)size + long_runs;
        }
    }
    costs->end = bits[JPEG_EOB];
    costs->empty = costs->end * q->recipe->empty_share;
}

static void quantize_row(const ComponentQuantizer *q, int y, int16_t *blocks,
                         uint32_t (*counts)[256]) {
    JpegQuantizeRow row = {q->coefficients + 64 * (size_t)y * q->c->stride, blocks, q->c->blocks_x,
                           .counts = counts};
    for (int band = 0; band < JPEG_MASKING_BANDS; band++)
        row.weights[band] = q->maps->weights[band] + (size_t)y * row.count;
    KERNELS(q->ctx, jpeg_quantize_rows)->quantize(&q->rows, &row);
}

/* Runs the trellis on some of the rows, to learn what its symbols will cost. */
static Status learn_costs(ComponentQuantizer *q, bool chroma) {
    int step = MIN((int)(jpeg_component_blocks(q->c) / TRIAL_BLOCKS) + 1, q->c->blocks_y);
    int16_t *scratch;
    ALLOCATE(q->ctx, scratch, 64 * q->c->blocks_x);
    for (int pass = 0; pass < TRIAL_RUNS; pass++) {
        uint32_t counts[2][256] = {{0}};
        for (int y = pass * step / TRIAL_RUNS; y < q->c->blocks_y; y += step)
            quantize_row(q, y, scratch, counts);
        set_costs(&q->rows, counts, chroma);
    }
    memory_release(q->ctx, scratch);
    return STATUS_OK;
}

static Status quantize_job(void *shared, int job, int worker) {
    (void)worker;
    const ComponentQuantizer *q = shared;
    for (int y = job * q->rows_per_job; y < MIN((job + 1) * q->rows_per_job, q->c->blocks_y); y++)
        quantize_row(q, y, q->c->blocks + 64 * (size_t)y * q->c->stride, NULL);
    return STATUS_OK;
}

static Status quantize_component(Context *ctx, const JpegAnalysis *analysis,
                                 const JpegQuantizeRecipe *recipe, JpegFrame *frame, int index) {
    JpegComponent *c = &frame->components[index];
    const JpegComponentRecipe *own = &recipe->components[index];
    ComponentQuantizer q = {.ctx = ctx,
                            .rows = {recipe, own},
                            .c = c,
                            .coefficients = analysis->frame.components[index].blocks,
                            .maps = &analysis->maps[index],
                            .rows_per_job = ceil_div(BLOCKS_PER_JOB, c->blocks_x)};
    for (int k = 0; k < 64; k++) {
        assert(own->steps[k] >= 1 && own->steps[k] <= UINT16_MAX);
        c->quant[DCT_ZIGZAG[k]] = (uint16_t)own->steps[k];
        /* The analysis is on the scale of 8 bits, and the steps on that of the frame. */
        q.rows.scales[k] = own->boost[k] * (float)(1 << frame->bits) /
                           (256 * JPEG_COEFFICIENT_SCALE * own->steps[k]);
        /* Half a step, less one for what the analysis rounded off. */
        q.rows.negligible[k] = (int16_t)clampf(0.5f / q.rows.scales[k] - 1, -1, INT16_MAX - 1);
    }
    q.rows.largest = (float)jpeg_largest_coefficient(frame->bits);
    if (!index && frame->count == 3 && recipe->luma_fit) {
        TRY(jpeg_fit_luma(ctx, &analysis->image, recipe->luma_fit, frame));
        q.coefficients = c->blocks;
    }
    set_costs(&q.rows, (uint32_t[2][256]){{0}}, index > 0);
    if (recipe->trellis) TRY(learn_costs(&q, index > 0));
    int jobs = ceil_div(c->blocks_y, q.rows_per_job);
    return jobs_run(ctx, jobs_worker_count(ctx, jobs / JOBS_PER_WORKER), jobs, quantize_job, &q);
}

Status jpeg_quantize(Context *ctx, const JpegAnalysis *analysis, const JpegQuantizeRecipe *recipe,
                     JpegFrame *frame) {
    *frame = analysis->frame;
    /* Luminance goes last, so that it can make up for the others' errors. */
    for (int i = frame->count - 1; i >= 0; i--) {
        frame->components[i].blocks = analysis->quantized[i];
        TRY(quantize_component(ctx, analysis, recipe, frame, i));
    }
    return STATUS_OK;
}
