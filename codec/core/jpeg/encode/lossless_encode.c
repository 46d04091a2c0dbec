#include "jpeg/encode/lossless_encode.h"

#include "jpeg/common/arithmetic_model.h"
#include "jpeg/common/hierarchy.h"
#include "jpeg/common/markers_write.h"
#include "jpeg/common/prediction.h"

/* The predictors are compared on about this many rows. */
enum { TRIAL_ROWS = 48 };
/* A difference's category is its bit length (table H.2). Its code and field take up to 31 bits. */
enum { CATEGORIES = 17, MAX_DIFFERENCE_BYTES = 4 };

INLINE void subtract_predictions(int predictor, const int16_t *line, ptrdiff_t stride, int width,
                                 int16_t *restrict out) {
    for (int x = 1; x < width; x++)
        out[x] = (int16_t)(line[x] - jpeg_predict(predictor, line[x - 1], line + x, stride));
}

/* `top` is for the first row of a restart interval. */
static void row_differences(const JpegComponent *c, int y, int predictor, bool top, int16_t *out) {
    const int16_t *line = jpeg_plane_row(c, y);
    out[0] = (int16_t)(line[0] - (top ? 0 : line[-c->stride]));
    JPEG_WITH_PREDICTOR(top ? JPEG_PREDICT_LEFT : predictor, subtract_predictions, line, c->stride,
                        c->width, out);
}

INLINE int category(int difference) { return bit_length((uint32_t)abs(difference)); }

static int choose_predictor(const JpegFrame *frame, int16_t *scratch) {
    int64_t costs[JPEG_LAST_PREDICTOR + 1] = {0};
    int best = JPEG_PREDICT_LEFT;
    /* An odd step does not keep to the same rows of an earlier JPEG's blocks, or of a mosaic. */
    const int step = (frame->height / TRIAL_ROWS) | 1;
    for (int predictor = JPEG_PREDICT_LEFT; predictor <= JPEG_LAST_PREDICTOR; predictor++) {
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
    return restart_rows ? y % restart_rows == 0 : y == 0;
}

/* Works upwards, so that the row above still holds samples. */
static Status take_differences(Context *ctx, JpegFrame *frame, int *predictor, int restart_rows) {
    int16_t *scratch;
    ALLOCATE(ctx, scratch, frame->width);
    if (*predictor == JPEG_NO_PREDICTOR) *predictor = choose_predictor(frame, scratch);
    for (int y = frame->height - 1; y >= 0; y--) {
        for (JpegComponent *c = frame->components; c < frame->components + frame->count; c++) {
            row_differences(c, y, *predictor, starts_interval(y, restart_rows), scratch);
            memcpy(jpeg_plane_row(c, y), scratch, c->width * sizeof *scratch);
        }
        TRY(context_poll(ctx));
    }
    return STATUS_OK;
}

/* By category: the code, shifted to make room for the bits after it, and the length of both. */
typedef struct {
    uint32_t code, mask, length;
} CategoryCode;

static Status fit_codes(Context *ctx, const JpegComponent *c, JpegHuffmanTable *table,
                        CategoryCode codes[CATEGORIES]) {
    uint32_t counts[256] = {0}, code = 0;
    for (int y = 0; y < c->height; y++) {
        const int16_t *line = jpeg_plane_row(c, y);
        for (int x = 0; x < c->width; x++) counts[category(line[x])]++;
        TRY(context_poll(ctx));
    }
    jpeg_huffman_table_fit(counts, table);
    const uint8_t *symbol = table->symbols;
    for (int length = 1; length <= JPEG_MAX_CODE_LENGTH; length++, code <<= 1) {
        for (int n = table->counts[length - 1]; n > 0; n--, symbol++) {
            int size = *symbol % 16; /* category 16 has one member, and so no more bits */
            codes[*symbol] = (CategoryCode){code << size, (1u << size) - 1, length + size};
            code++;
        }
    }
    return STATUS_OK;
}

static Status write_huffman(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                            int restart_rows, Buffer *out) {
    JpegHuffmanTable tables[JPEG_MAX_COMPONENTS];
    const JpegHuffmanTable *used[2][JPEG_TABLE_SLOTS] = {0};
    CategoryCode codes[JPEG_MAX_COMPONENTS][CATEGORIES];
    for (int i = 0; i < frame->count; i++) {
        TRY(fit_codes(ctx, &frame->components[i], &tables[i], codes[i]));
        used[JPEG_DC][i] = &tables[i];
    }
    TRY(jpeg_write_huffman_tables(ctx, out, used));
    TRY(jpeg_write_scan_header(ctx, out, frame, scan));
    JpegScanWriter writer = {ctx, out};
    for (int y = 0; y < frame->height; y++) {
        if (y && starts_interval(y, restart_rows)) TRY(jpeg_scan_writer_restart(&writer));
        TRY(jpeg_scan_writer_reserve(&writer,
                                     (size_t)MAX_DIFFERENCE_BYTES * frame->width * frame->count));
        BitWriter bits = writer.bits;
        for (int x = 0; x < frame->width; x++) {
            for (int i = 0; i < frame->count; i++) {
                int difference = jpeg_plane_row(&frame->components[i], y)[x];
                const CategoryCode *code = &codes[i][category(difference)];
                /* A negative difference goes as the low bits of one less (F.1.2.1.1). */
                uint32_t field = (difference - (difference < 0)) & code->mask;
                bits_put(&bits, code->code | field, code->length);
            }
        }
        writer.bits = bits;
        TRY(context_poll(ctx));
    }
    return jpeg_scan_writer_finish(&writer);
}

static Status write_arithmetic(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                               int restart_rows, Buffer *out) {
    TRY(jpeg_write_scan_header(ctx, out, frame, scan));
    JpegArithmeticModel model = {.scan = scan, .conditioning = JPEG_DEFAULT_CONDITIONING};
    uint8_t(*above)[JPEG_MAX_COMPONENTS]; /* the classes of the last row's differences */
    ALLOCATE_ZEROED(ctx, above, frame->width);
    jpeg_qm_start_writing(&model.coder, ctx);
    for (int y = 0; y < frame->height; y++) {
        if (y && starts_interval(y, restart_rows)) {
            TRY(jpeg_qm_finish(&model.coder, true, out));
            model.states = (JpegArithmeticStates){0};
            memset(above, 0, frame->width * sizeof *above);
        }
        TRY(jpeg_qm_reserve(&model.coder, (size_t)frame->width * frame->count));
        uint8_t left[JPEG_MAX_COMPONENTS] = {0};
        for (int x = 0; x < frame->width; x++) {
            for (int i = 0; i < frame->count; i++) {
                /* A difference modulo 65536 is at most 32768, and at least -32767. */
                int difference = -(int16_t)-jpeg_plane_row(&frame->components[i], y)[x];
                jpeg_code_sample(&model, JPEG_QM_WRITE, i, &left[i], &above[x][i], difference);
            }
        }
        TRY(context_poll(ctx));
    }
    return jpeg_qm_finish(&model.coder, false, out);
}

Status jpeg_write_lossless_frame(Context *ctx, JpegFrame *frame, int predictor, int restart_rows,
                                 Buffer *out) {
    assert(frame->process == JPEG_LOSSLESS && frame->max_h == 1 && frame->max_v == 1);
    assert(predictor >= JPEG_NO_PREDICTOR && predictor <= JPEG_LAST_PREDICTOR);
    JpegScan scan = {frame->count, .components = {0, 1, 2, 3}, .dc_slots = {0, 1, 2, 3}};
    if (!frame->differential) {
        scan.first = predictor;
        TRY(take_differences(ctx, frame, &scan.first, restart_rows));
    }
    TRY(jpeg_write_frame_header(ctx, out, frame));
    if (restart_rows) TRY(jpeg_write_restart_interval(ctx, out, restart_rows * frame->width));
    if (frame->arithmetic) return write_arithmetic(ctx, frame, &scan, restart_rows, out);
    return write_huffman(ctx, frame, &scan, restart_rows, out);
}
