/* The quickest kind of record: median prediction and Huffman codes, lossless only.
 * See "Huffman records" in the spec.
 *
 * All arithmetic wraps at the sample's bits. That keeps the channels independent, so the encoder
 * predicts a row, and the decoder a pixel, with vector code. A tile takes a few milliseconds, so
 * the loops need not poll. */
#include "dpcm/record.h"
#include "dpcm/rows.h"
#include "entropy/bits.h"
#include "entropy/code_lengths.h"

enum {
    CLASSES_PER_CODE = 2,
    MAX_CODES = DPCM_SPREAD_CLASSES / CLASSES_PER_CODE,
    LONGEST_WORD = 10,
    WORD_TABLE_SIZE = 1 << LONGEST_WORD,
    LENGTH_BITS = 4,
    LONGEST_SAMPLE = LONGEST_WORD + IMAGE_MAX_BITS,
};

/* The codes are fitted to one band of rows in every period, less the rows that start the band,
 * whose neighbours above are stale. */
enum { SAMPLING_PERIOD = 64, SAMPLED_BAND = 14, WARM_UP_ROWS = 2 };
/* Of tokens. With fewer, a code of their own does not pay for its lengths. */
enum { FEWEST_TO_FIT = 24 };

static const uint8_t DEFAULT_LENGTHS[DPCM_TOKEN_COUNT] = {2, 3, 3, 3, 4, 4, 4,  4,
                                                          4, 5, 6, 7, 8, 9, 10, 10};

/* A token's word and its low bits, read as one number, are the folded residual plus `offset`. */
typedef struct {
    uint32_t offset[DPCM_TOKEN_COUNT];
    uint8_t size[DPCM_TOKEN_COUNT];    /* of both together */
    uint8_t token_at[WORD_TABLE_SIZE]; /* by the next LONGEST_WORD bits */
    int shift;
} TokenCode;

typedef struct {
    TokenCode codes[DPCM_MAX_CHANNELS][MAX_CODES];
    uint64_t counts[DPCM_MAX_CHANNELS][MAX_CODES][DPCM_TOKEN_COUNT];
    DpcmTokenTable tokens;
    DpcmRows rows;
    Image layer;
    const Image *reference; /* or NULL */
    int32_t *reference_row;
} LayerCoder;

static Status open_coder(Context *ctx, const Image *layer, const DpcmReferences *references,
                         LayerCoder **result) {
    assert(dpcm_is_layer(layer));
    ALLOCATE_ZEROED(ctx, *result, 1);
    LayerCoder *coder = *result;
    coder->layer = *layer;
    coder->reference = dpcm_first_reference(references);
    if (coder->reference) ALLOCATE(ctx, coder->reference_row, layer->width * layer->channels);
    dpcm_token_table_init(&coder->tokens);
    return dpcm_rows_open(ctx, &coder->rows, layer);
}

static void close_coder(Context *ctx, LayerCoder *coder) {
    memory_release(ctx, coder->rows.memory);
    memory_release(ctx, coder->reference_row);
    memory_release(ctx, coder);
}

INLINE void next_row(LayerCoder *coder, int channels) {
    dpcm_swap_rows(&coder->rows.current, &coder->rows.above);
    dpcm_residuals_next_row(&coder->rows.residuals, coder->layer.width, channels);
}

/* With a reference, the samples that are coded are the changes from it, which centre on half the
 * range. A `sign` of -1 gives those, and 1 turns them back. */
INLINE void add_reference(LayerCoder *coder, int y, int sign, int32_t *restrict samples) {
    const int peak = image_peak(&coder->layer), half = peak / 2 + 1;
    const int32_t *before = coder->reference_row;
    dpcm_load_row(coder->reference, y, coder->reference_row);
    for (ptrdiff_t i = 0, count = coder->layer.width * coder->layer.channels; i < count; i++)
        samples[i] = (samples[i] + sign * before[i] + half) & peak;
}

/* The most bytes that the codes and so many pixels take, with room for a bit coder's last word. */
static size_t size_limit(const Image *layer, size_t pixels) {
    enum { CODE_BYTES = DPCM_TOKEN_COUNT * LENGTH_BITS / 8 + 1, SPARE_BYTES = 32 };
    size_t sample_bits = pixels * layer->channels * (LONGEST_WORD + layer->bits);
    return DPCM_MAX_CHANNELS * MAX_CODES * CODE_BYTES + sample_bits / 8 + SPARE_BYTES;
}

/* ---- Codes ---- */

/* A folded residual is at most the peak, so no spread reaches a later code. */
static int code_count(int bits) {
    return dpcm_spread_class(1 << (bits + DPCM_SPREAD_BITS)) / CLASSES_PER_CODE + 1;
}

INLINE unsigned code_index(const int32_t *from_above, const int32_t *at, int channels) {
    unsigned spread_class = dpcm_spread_class(dpcm_fixed_spread(from_above, at, channels));
    return spread_class / CLASSES_PER_CODE;
}

INLINE int code_shift(int index) { return dpcm_class_shift(CLASSES_PER_CODE * index); }

/* Returns whether the lengths make a complete code. */
static bool build_code(TokenCode *code, const uint8_t *lengths, int index, int bits) {
    for (int token = 0; token < DPCM_TOKEN_COUNT; token++)
        if (lengths[token] < 1 || lengths[token] > LONGEST_WORD) return false;
    code->shift = code_shift(index);
    int filled = 0;
    for (int length = 1; length <= LONGEST_WORD; length++)
        for (int token = 0; token < DPCM_TOKEN_COUNT; token++) {
            if (lengths[token] != length) continue;
            int span = WORD_TABLE_SIZE >> length;
            if (filled + span > WORD_TABLE_SIZE) return false;
            int word = filled / span;
            int low_bits = MIN(DPCM_TOKEN_BITS[token] + code->shift, bits);
            code->size[token] = length + low_bits;
            code->offset[token] = (word << low_bits) - (DPCM_TOKEN_EDGES[token] << code->shift);
            memset(code->token_at + filled, token, span);
            filled += span;
        }
    return filled == WORD_TABLE_SIZE;
}

/* Every token gets half a count more, and so a word: the rows that were not sampled may need it. */
static void fit_lengths(const uint64_t *counts, uint8_t *lengths) {
    CodeLeaf leaves[DPCM_TOKEN_COUNT];
    CodeScratch scratch[2 * DPCM_TOKEN_COUNT];
    for (int token = 0; token < DPCM_TOKEN_COUNT; token++)
        leaves[token] = (CodeLeaf){.count = 2 * counts[token] + 1, .symbol = token};
    code_lengths_of_leaves(leaves, DPCM_TOKEN_COUNT, LONGEST_WORD, scratch);
    for (int i = 0; i < DPCM_TOKEN_COUNT; i++) lengths[leaves[i].symbol] = leaves[i].length;
}

static void write_code(LayerCoder *coder, int c, int index, BitWriter *writer) {
    const uint64_t *counts = coder->counts[c][index];
    uint64_t total = 0;
    for (int token = 0; token < DPCM_TOKEN_COUNT; token++) total += counts[token];
    bool fitted = total >= FEWEST_TO_FIT;
    uint8_t lengths[DPCM_TOKEN_COUNT];
    memcpy(lengths, DEFAULT_LENGTHS, sizeof lengths);
    bits_put(writer, fitted, 1);
    if (fitted) {
        fit_lengths(counts, lengths);
        for (int token = 0; token < DPCM_TOKEN_COUNT; token++)
            bits_put(writer, lengths[token], LENGTH_BITS);
    }
    build_code(&coder->codes[c][index], lengths, index, coder->layer.bits);
}

static bool read_code(LayerCoder *coder, int c, int index, BitReader *reader) {
    uint8_t lengths[DPCM_TOKEN_COUNT];
    memcpy(lengths, DEFAULT_LENGTHS, sizeof lengths);
    bits_refill(reader);
    bool fitted = bits_take(reader, 1);
    for (int token = 0; fitted && token < DPCM_TOKEN_COUNT; token++) {
        bits_refill(reader);
        lengths[token] = bits_take(reader, LENGTH_BITS);
    }
    return build_code(&coder->codes[c][index], lengths, index, coder->layer.bits);
}

/* ---- Encoding ---- */

/* Green, and then red and blue less green. Those centre on half the range, so they seldom wrap. */
INLINE void to_values(int32_t *restrict values, const int32_t *restrict rgb, ptrdiff_t width,
                      int peak) {
    for (ptrdiff_t i = 0; i < 3 * width; i += 3) {
        int base = rgb[i + 1] - peak / 2 - 1;
        values[i] = rgb[i + 1];
        values[i + 1] = (rgb[i] - base) & peak;
        values[i + 2] = (rgb[i + 2] - base) & peak;
    }
}

INLINE void predict_row(LayerCoder *coder, int channels, int y) {
    const Image *layer = &coder->layer;
    DpcmRows *rows = &coder->rows;
    const int peak = image_peak(layer);
    next_row(coder, channels);
    int32_t *samples = channels == 1 ? rows->current : rows->samples;
    dpcm_load_row(layer, y, samples);
    if (coder->reference) add_reference(coder, y, -1, samples);
    if (channels > 1) to_values(rows->current, rows->samples, layer->width, peak);

    const int32_t *at = rows->current, *above = rows->above;
    int32_t *restrict folded = rows->residuals.current;
    const int negatives = peak / 2; /* residuals wrap into -negatives to negatives + 1 */
    for (ptrdiff_t i = 0, count = layer->width * channels; i < count; i++) {
        int residual =
            at[i] - dpcm_median_prediction(at[i - channels], above[i], above[i - channels]);
        folded[i] = dpcm_fold(((residual + negatives) & peak) - negatives);
    }
}

INLINE void count_row(LayerCoder *coder, int channels) {
    const int32_t *at = coder->rows.residuals.current, *end = at + coder->layer.width * channels;
    const int32_t *from_above = coder->rows.residuals.from_above;
    for (; at < end; at += channels, from_above += channels) {
        UNROLL for (int c = 0; c < channels; c++) {
            int index = code_index(from_above + c, at + c, channels);
            coder->counts[c][index][dpcm_token_of(&coder->tokens, at[c], code_shift(index))]++;
        }
    }
}

INLINE void write_row(LayerCoder *coder, int channels, BitWriter *out) {
    BitWriter writer = *out; /* a copy stays in registers */
    const int32_t *at = coder->rows.residuals.current, *end = at + coder->layer.width * channels;
    const int32_t *from_above = coder->rows.residuals.from_above;
    for (; at < end; at += channels, from_above += channels) {
        UNROLL for (int c = 0; c < channels; c++) {
            const TokenCode *code = coder->codes[c] + code_index(from_above + c, at + c, channels);
            int token = dpcm_token_of(&coder->tokens, at[c], code->shift);
            bits_add(&writer, at[c] + code->offset[token], code->size[token]);
            /* The writer holds two of the longest samples, so red waits for blue. */
            if (c != 1) bits_flush(&writer);
        }
    }
    *out = writer;
}

INLINE void encode_rows(LayerCoder *coder, int channels, BitWriter *writer) {
    const Image *layer = &coder->layer;
    for (int y = 0; y < layer->height; y++) {
        if (y % SAMPLING_PERIOD >= SAMPLED_BAND) continue;
        predict_row(coder, channels, y);
        if (y % SAMPLING_PERIOD >= WARM_UP_ROWS) count_row(coder, channels);
    }
    for (int c = 0; c < channels; c++)
        for (int index = 0; index < code_count(layer->bits); index++)
            write_code(coder, c, index, writer);
    memset(coder->rows.memory, 0, coder->rows.memory_size);
    for (int y = 0; y < layer->height; y++) {
        predict_row(coder, channels, y);
        write_row(coder, channels, writer);
    }
}

static Status encode_layer(Context *ctx, const Image *layer, const DpcmReferences *references,
                           Buffer *out) {
    LayerCoder *coder;
    TRY(open_coder(ctx, layer, references, &coder));
    TRY(buffer_reserve(ctx, out, size_limit(layer, image_pixels(layer))));
    BitWriter writer = {.at = out->data + out->size};
    if (layer->channels == 1) encode_rows(coder, 1, &writer);
    else encode_rows(coder, 3, &writer);
    out->size = writer.at - out->data + (writer.count > 0);
    close_coder(ctx, coder);
    return context_poll(ctx);
}

/* ---- Decoding ---- */

INLINE void read_row(LayerCoder *coder, int channels, BitReader *in) {
    BitReader reader = *in; /* a copy stays in registers */
    int32_t *at = coder->rows.residuals.current, *end = at + coder->layer.width * channels;
    const int32_t *from_above = coder->rows.residuals.from_above;
    const int32_t peak = image_peak(&coder->layer);
    for (; at < end; at += channels, from_above += channels) {
        UNROLL for (int c = 0; c < channels; c++) {
            if (c == 0 || UNLIKELY(reader.count < LONGEST_SAMPLE)) bits_refill(&reader);
            const TokenCode *code = coder->codes[c] + code_index(from_above + c, at + c, channels);
            int token = code->token_at[reader.bits >> (64 - LONGEST_WORD)];
            int size = code->size[token];
            uint64_t coded = reader.bits >> (-size & 63); /* the top `size` bits, and size > 0 */
            /* The mask keeps later spreads within code_count, whatever the stream holds. */
            at[c] = (coded - code->offset[token]) & peak;
            bits_skip(&reader, size);
        }
    }
    *in = reader;
}

/* A pixel's channels, and whatever follows them. A row's margin holds what follows its last pixel.
 */
typedef int32_t PixelLanes __attribute__((vector_size(16)));

INLINE PixelLanes load_pixel(const int32_t *from) {
    PixelLanes pixel;
    memcpy(&pixel, from, sizeof pixel);
    return pixel;
}

/* The median is W, moved towards N by as much as N - NW leads that way, but no further than N. In
 * this form little has to wait for W, which has only just been decoded. */
INLINE PixelLanes median_less_west(PixelLanes west, PixelLanes north, PixelLanes corner) {
    PixelLanes rise = north - corner, gap = north - west;
    PixelLanes flip = gap >> 31;
    PixelLanes towards = (rise ^ flip) - flip, distance = (gap ^ flip) - flip;
    towards &= towards > 0;                                 /* at least 0 */
    towards ^= (towards ^ distance) & (towards > distance); /* at most the distance */
    return (towards ^ flip) - flip;
}

INLINE void from_values(int32_t *restrict rgb, const int32_t *restrict values, ptrdiff_t width,
                        int peak) {
    for (ptrdiff_t i = 0; i < 3 * width; i += 3) {
        int base = values[i] - peak / 2 - 1;
        rgb[i] = (values[i + 1] + base) & peak;
        rgb[i + 1] = values[i];
        rgb[i + 2] = (values[i + 2] + base) & peak;
    }
}

/* The lanes after the pixel's channels hold nonsense, which the next pixel overwrites. */
INLINE void restore_row(LayerCoder *coder, int channels, int y) {
    const Image *layer = &coder->layer;
    DpcmRows *rows = &coder->rows;
    int32_t *at = rows->current;
    const int32_t *above = rows->above, *residuals = rows->residuals.current;
    const int peak = image_peak(layer);
    PixelLanes west = {0}, corner = {0};
    for (ptrdiff_t i = 0, count = layer->width * channels; i < count; i += channels) {
        PixelLanes north = load_pixel(above + i), folded = load_pixel(residuals + i);
        PixelLanes negated_residual = (folded >> 1) ^ -(folded & 1);
        west = (west - negated_residual + median_less_west(west, north, corner)) & peak;
        memcpy(at + i, &west, sizeof west);
        corner = north;
    }
    if (channels > 1) from_values(rows->samples, at, layer->width, peak);
    if (coder->reference) {
        if (channels == 1) memcpy(rows->samples, at, layer->width * sizeof *at);
        add_reference(coder, y, 1, rows->samples);
    }
    dpcm_store_row(layer, y, channels == 1 && !coder->reference ? at : rows->samples);
}

INLINE void decode_row(LayerCoder *coder, int channels, int y, BitReader *reader) {
    next_row(coder, channels);
    read_row(coder, channels, reader);
    restore_row(coder, channels, y);
}

static Status decode_layer(Context *ctx, const DpcmTarget *target, DpcmBytes body) {
    const Image *layer = &target->layer;
    LayerCoder *coder;
    uint8_t *padded;
    TRY(open_coder(ctx, layer, &target->references, &coder));
    TRY(dpcm_padded_copy(ctx, body, size_limit(layer, layer->width), &padded));
    BitReader reader = bits_open(padded);
    for (int c = 0; c < layer->channels; c++)
        for (int index = 0; index < code_count(layer->bits); index++)
            if (!read_code(coder, c, index, &reader))
                return dpcm_damaged(ctx, "a Huffman code is not complete");
    for (int y = 0; y < target->rows; y++) {
        if (layer->channels == 1) decode_row(coder, 1, y, &reader);
        else decode_row(coder, 3, y, &reader);
        if (bits_left(&reader, padded + body.size) < 0)
            return dpcm_damaged(ctx, "a stream ends before its tile does");
    }
    memory_release(ctx, padded);
    close_coder(ctx, coder);
    return STATUS_OK;
}

const DpcmHuffmanKernels TIERED(dpcm_huffman) = {encode_layer, decode_layer};
