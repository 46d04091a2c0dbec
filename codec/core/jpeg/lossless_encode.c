#include "jpeg/lossless_encode.h"

#include "jpeg/arithmetic_model.h"
#include "jpeg/hierarchy.h"
#include "jpeg/markers_write.h"
#include "jpeg/prediction.h"

/* The predictors are compared on about this many rows. */
enum { TRIAL_ROWS = 48 };

INLINE void subtract_predictions(int predictor, const int16_t *line, ptrdiff_t stride, int width,
                                 int16_t *restrict out) {
    for (int x = 1; x < width; x++)
        out[x] = (int16_t)(line[x] - predict(predictor, line[x - 1], line + x, stride));
}

/* `top` is for the first row of a restart interval. */
static void row_differences(const JpegComponent *c, int y, int predictor, bool top, int16_t *out) {
    const int16_t *line = plane_row(c, y);
    out[0] = (int16_t)(line[0] - (top ? 0 : line[-c->stride]));
    WITH_PREDICTOR(top ? PREDICT_LEFT : predictor, subtract_predictions, line, c->stride, c->width,
                   out);
}

INLINE int category(int difference) { return bit_length((uint32_t)abs(difference)); }

static int choose_predictor(const JpegFrame *frame, int16_t *scratch) {
    int64_t costs[LAST_PREDICTOR + 1] = {0};
    int best = PREDICT_LEFT, step = frame->height / TRIAL_ROWS | 1;
    for (int predictor = PREDICT_LEFT; predictor <= LAST_PREDICTOR; predictor++) {
        for (int i = 0; i < frame->count; i++) {
            for (int y = 1; y < frame->height; y += step) {
                row_differences(&frame->components[i], y, predictor, false, scratch);
                for (int x = 0; x < frame->width; x++) costs[predictor] += category(scratch[x]);
            }
        }
        if (costs[predictor] < costs[best]) best = predictor;
    }
    return best;
}

INLINE bool starts_interval(int y, int restart_rows) {
    return !(restart_rows ? y % restart_rows : y);
}

/* Works upwards, so that the row above still holds samples. */
static Status take_differences(Context *ctx, JpegFrame *frame, int *predictor, int restart_rows) {
    int16_t *scratch;
    ALLOCATE(ctx, scratch, frame->width);
    if (*predictor == NO_PREDICTOR) *predictor = choose_predictor(frame, scratch);
    for (int y = frame->height - 1; y >= 0; y--) {
        for (JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
            row_differences(c, y, *predictor, starts_interval(y, restart_rows), scratch);
            memcpy(plane_row(c, y), scratch, c->width * sizeof *scratch);
        }
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

/* By category: the code, shifted to make room for the bits after it, and the length of both. */
typedef struct {
    uint32_t code, mask, length;
} CategoryCode;

static Status fit_codes(Context *ctx, const JpegComponent *c, HuffmanTable *table,
                        CategoryCode codes[17]) {
    uint32_t counts[256] = {0}, code = 0;
    for (int y = 0; y < c->height; y++) {
        const int16_t *line = plane_row(c, y);
        for (int x = 0; x < c->width; x++) counts[category(line[x])]++;
        TRY(context_poll(ctx));
    }
    huffman_table_fit(counts, table);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++, code <<= 1) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int size = *symbol % 16; /* category 16 has one member, and so no more bits */
            codes[*symbol] = (CategoryCode){code++ << size, (1u << size) - 1, length + size};
        }
    }
    return STATUS_OK;
}

static Status write_huffman(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                            int restart_rows, Buffer *out) {
    HuffmanTable tables[JPEG_MAX_COMPONENTS];
    const HuffmanTable *used[2][JPEG_TABLE_SLOTS] = {0};
    CategoryCode codes[JPEG_MAX_COMPONENTS][17];
    for (int i = 0; i < frame->count; i++) {
        TRY(fit_codes(ctx, &frame->components[i], &tables[i], codes[i]));
        used[JPEG_DC][i] = &tables[i];
    }
    TRY(write_huffman_tables(ctx, out, used));
    TRY(write_scan_header(ctx, out, frame, scan));
    ScanWriter writer = {ctx, out};
    for (int y = 0; y < frame->height; y++) {
        if (y && starts_interval(y, restart_rows)) TRY(scan_writer_restart(&writer));
        TRY(scan_writer_reserve(&writer, (size_t)4 * frame->width * frame->count));
        BitWriter bits = writer.bits;
        for (int x = 0; x < frame->width; x++) {
            for (int i = 0; i < frame->count; i++) {
                int difference = plane_row(&frame->components[i], y)[x];
                const CategoryCode *code = &codes[i][category(difference)];
                bits_put(&bits, code->code | ((difference - (difference < 0)) & code->mask),
                         code->length);
            }
        }
        writer.bits = bits;
        TRY(context_poll(ctx));
    }
    return scan_writer_finish(&writer);
}

static Status write_arithmetic(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                               int restart_rows, Buffer *out) {
    TRY(write_scan_header(ctx, out, frame, scan));
    ArithmeticModel model = {.scan = scan, .conditioning = DEFAULT_CONDITIONING};
    uint8_t(*above)[JPEG_MAX_COMPONENTS];
    ALLOCATE_ZEROED(ctx, above, frame->width);
    qm_start_writing(&model.coder, ctx);
    for (int y = 0; y < frame->height; y++) {
        if (y && starts_interval(y, restart_rows)) {
            TRY(qm_finish(&model.coder, true, out));
            model.states = (ArithmeticStates){0};
            memset(above, 0, frame->width * sizeof *above);
        }
        TRY(qm_reserve(&model.coder, (size_t)frame->width * frame->count));
        uint8_t left[JPEG_MAX_COMPONENTS] = {0};
        for (int x = 0; x < frame->width; x++) {
            for (int i = 0; i < frame->count; i++) {
                /* A difference modulo 65536 is at most 32768, and at least -32767. */
                int difference = -(int16_t)-plane_row(&frame->components[i], y)[x];
                code_sample(&model, QM_WRITE, i, &left[i], &above[x][i], difference);
            }
        }
        TRY(context_poll(ctx));
    }
    return qm_finish(&model.coder, false, out);
}

Status jpeg_write_lossless_frame(Context *ctx, JpegFrame *frame, int predictor, int restart_rows,
                                 Buffer *out) {
    JpegScan scan = {frame->count, {0, 1, 2, 3}, {0, 1, 2, 3}};
    if (!frame->differential) {
        scan.first = predictor;
        TRY(take_differences(ctx, frame, &scan.first, restart_rows));
    }
    TRY(write_frame_header(ctx, out, frame));
    if (restart_rows) TRY(write_restart_interval(ctx, out, restart_rows * frame->width));
    return (frame->arithmetic ? write_arithmetic : write_huffman)(ctx, frame, &scan, restart_rows,
                                                                  out);
}
