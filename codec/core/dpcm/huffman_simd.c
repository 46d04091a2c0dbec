/* The quickest kind of record: median prediction and Huffman codes, lossless only.
 *
 * All arithmetic wraps at the sample's bits. That keeps the channels independent, so the encoder
 * predicts a row, and the decoder a pixel, with vector code. */
#include "dpcm/layer.h"
#include "dpcm/spread.h"
#include "entropy/code_lengths.h"

enum { CODES = SPREAD_CLASSES / 2, LONGEST_CODE = 10, LENGTH_BITS = 4, ROWS = 7 };
/* The codes are fitted to one band of rows in every period, less the rows that start the band. */
enum { SURVEY_PERIOD = 64, SURVEY_BAND = 14, SURVEY_WARM_UP = 2, FEWEST_TO_FIT = 24 };

static const uint8_t DEFAULT_LENGTHS[TOKENS] = {2, 3, 3, 3, 4, 4, 4, 4, 4, 5, 6, 7, 8, 9, 10, 10};

/* A token's code and its low bits together are the folded residual plus `offset`. */
typedef struct {
    uint32_t offset[TOKENS];
    uint8_t size[TOKENS];
    uint8_t token_at[1 << LONGEST_CODE];
    int shift;
} Code;

typedef int32_t Pixel __attribute__((vector_size(16)));

typedef struct {
    Code codes[MAX_CHANNELS][CODES];
    uint64_t counts[MAX_CHANNELS][CODES][TOKENS];
    TokenTables tables;
    Sizes sizes;
    int32_t *pixels, *current, *above;
    Image image;
    int32_t rows[];
} Coder;

static size_t row_length(const Image *image) {
    return (image->width + 2 * MARGIN) * image->channels;
}

static Status open_coder(Context *ctx, const Image *image, Coder **result) {

    Coder *coder = *result =
        allocate_zeroed(ctx, 1, sizeof *coder + ROWS * row_length(image) * sizeof(int32_t));
    if (!coder) return ctx->status;
    Sizes *sizes = &coder->sizes;
    int32_t **rows[ROWS] = {&coder->pixels, &coder->current, &coder->above, &sizes->current,
                            &sizes->above,  &sizes->history, &sizes->far};
    for (int i = 0; i < ROWS; i++)
        *rows[i] = coder->rows + i * row_length(image) + MARGIN * image->channels;
    coder->image = *image;
    token_tables_init(&coder->tables);
    return STATUS_OK;
}

/* Returns whether the lengths make a complete code. */
static bool build_code(Code *code, const uint8_t *lengths, int index, int bits) {
    int next = 0;
    code->shift = class_shift(2 * index);
    for (int token = 0; token < TOKENS; token++)
        if (lengths[token] < 1 || lengths[token] > LONGEST_CODE) return false;
    for (int length = 1; length <= LONGEST_CODE; length++)
        for (int token = 0; token < TOKENS; token++) {
            if (lengths[token] != length) continue;
            int span = 1 << (LONGEST_CODE - length),
                low_bits = MIN(TOKEN_BITS[token] + code->shift, bits);
            if (next + span > 1 << LONGEST_CODE) return false;
            memset(code->token_at + next, token, span);
            code->size[token] = length + low_bits;
            code->offset[token] = (next / span << low_bits) - (TOKEN_EDGES[token] << code->shift);
            next += span;
        }
    return next == 1 << LONGEST_CODE;
}

/* No sample of this depth reaches a later code. */
static int code_count(int bits) { return spread_class(FIXED_SPREAD_GAIN << bits) / 2 + 1; }

INLINE int code_index(const int32_t *far, const int32_t *at, int channels) {
    return spread_class(fixed_spread(far, at, channels)) >> 1;
}

INLINE void next_row(Coder *coder, int channels) {
    int32_t *above = coder->current;
    coder->current = coder->above, coder->above = above;
    sizes_next_row(&coder->sizes, coder->image.width, channels);
}

INLINE void to_differences(int32_t *restrict to, const int32_t *restrict rgb, ptrdiff_t width,
                           int peak) {
    for (ptrdiff_t i = 0; i < 3 * width; i += 3) {
        int base = rgb[i + 1] - peak / 2 - 1;
        to[i] = rgb[i + 1], to[i + 1] = (rgb[i] - base) & peak,
        to[i + 2] = (rgb[i + 2] - base) & peak;
    }
}

INLINE void from_differences(int32_t *restrict rgb, const int32_t *restrict from, ptrdiff_t width,
                             int peak) {
    for (ptrdiff_t i = 0; i < 3 * width; i += 3) {
        int base = from[i] - peak / 2 - 1;
        rgb[i] = (from[i + 1] + base) & peak, rgb[i + 1] = from[i],
        rgb[i + 2] = (from[i + 2] + base) & peak;
    }
}

INLINE void predict_row(Coder *coder, int channels, int y) {
    const Image *image = &coder->image;
    next_row(coder, channels);
    dpcm_load_row(image, y, channels == 1 ? coder->current : coder->pixels);
    if (channels > 1)
        to_differences(coder->current, coder->pixels, image->width, image_peak(image));
    const int32_t *at = coder->current, *above = coder->above;
    int32_t *restrict folded = coder->sizes.current;
    int peak = image_peak(image), below = peak / 2;
    for (ptrdiff_t i = 0, count = image->width * channels; i < count; i++)
        folded[i] = fold(
            ((at[i] - median_prediction(at[i - channels], above[i], above[i - channels]) + below) &
             peak) -
            below);
}

INLINE Pixel load_pixel(const int32_t *from) {
    Pixel pixel;
    memcpy(&pixel, from, sizeof pixel);
    return pixel;
}

/* The lanes after the pixel's channels hold nonsense, which the next pixel overwrites. */
INLINE void restore_row(Coder *coder, int channels, int y) {
    const Image *image = &coder->image;
    int32_t *at = coder->current;
    const int32_t *above = coder->above, *folded = coder->sizes.current;
    Pixel west = {0}, corner = {0}, peak = image_peak(image) - (Pixel){0};
    for (ptrdiff_t i = 0, count = image->width * channels; i < count; i += channels) {
        Pixel north = load_pixel(above + i), size = load_pixel(folded + i);
        /* The median is the west plus north's rise, where that leads towards north. */
        Pixel rise = north - corner, gap = north - west, negative = gap >> 31;
        Pixel change = (rise ^ negative) - negative, limit = (gap ^ negative) - negative;
        change &= change > 0;
        change ^= (change ^ limit) & (change > limit);
        west = (west - ((size >> 1) ^ -(size & 1)) - negative + (change ^ negative)) & peak;
        memcpy(at + i, &west, sizeof west);
        corner = north;
    }
    if (channels > 1) from_differences(coder->pixels, at, image->width, image_peak(image));
    dpcm_store_row(image, y, channels == 1 ? at : coder->pixels);
}

INLINE void count_row(Coder *coder, int channels) {
    const int32_t *at = coder->sizes.current, *far = coder->sizes.far,
                  *end = at + coder->image.width * channels;
    while (at < end) UNROLL for (int c = 0; c < channels; c++, at++, far++) {
            int index = code_index(far, at, channels);
            coder->counts[c][index]
                         [coder->tables.token_of[MIN(*at >> class_shift(2 * index), LAST_EDGE)]]++;
        }
}

INLINE void write_row(Coder *coder, int channels, BitWriter *out) {
    BitWriter writer = *out;
    const int32_t *at = coder->sizes.current, *far = coder->sizes.far,
                  *end = at + coder->image.width * channels;
    while (at < end) UNROLL for (int c = 0; c < channels; c++, at++, far++) {
            const Code *code = coder->codes[c] + code_index(far, at, channels);
            int token = coder->tables.token_of[MIN(*at >> code->shift, LAST_EDGE)];
            bits_add(&writer, *at + code->offset[token], code->size[token]);
            if (c != 1) bits_flush(&writer);
        }
    *out = writer;
}

INLINE void read_row(Coder *coder, int channels, BitReader *in) {
    BitReader reader = *in;
    int32_t *at = coder->sizes.current, *end = at + coder->image.width * channels;
    const int32_t *far = coder->sizes.far, peak = image_peak(&coder->image);
    while (at < end) UNROLL for (int c = 0; c < channels; c++, at++, far++) {
            if (c == 0 || UNLIKELY(reader.count < LONGEST_CODE + 16)) bits_refill(&reader);
            const Code *code = coder->codes[c] + code_index(far, at, channels);
            int token = code->token_at[reader.bits >> (64 - LONGEST_CODE)],
                size = code->size[token];
            *at = ((reader.bits >> (-size & 63)) - code->offset[token]) & peak;
            bits_skip(&reader, size);
        }
    *in = reader;
}

static void write_code(Coder *coder, int c, int index, BitWriter *writer) {
    CodeLeaf leaves[TOKENS];
    CodeScratch scratch[2 * TOKENS];
    uint8_t lengths[TOKENS];
    uint64_t total = 0;
    for (int token = 0; token < TOKENS; token++) {
        total += coder->counts[c][index][token];
        leaves[token] = (CodeLeaf){2 * coder->counts[c][index][token] + 1, token};
    }
    bool fitted = total >= FEWEST_TO_FIT;
    bits_put(writer, fitted, 1);
    if (fitted) {
        code_lengths_of_leaves(leaves, TOKENS, LONGEST_CODE, scratch);
        for (int i = 0; i < TOKENS; i++) lengths[leaves[i].symbol] = leaves[i].length;
        for (int token = 0; token < TOKENS; token++) bits_put(writer, lengths[token], LENGTH_BITS);
    }
    build_code(&coder->codes[c][index], fitted ? lengths : DEFAULT_LENGTHS, index,
               coder->image.bits);
}

static bool read_code(Coder *coder, int c, int index, BitReader *reader) {
    uint8_t lengths[TOKENS];
    bits_refill(reader);
    bool fitted = bits_take(reader, 1);
    for (int token = 0; fitted && token < TOKENS; token++)
        bits_refill(reader), lengths[token] = bits_take(reader, LENGTH_BITS);
    return build_code(&coder->codes[c][index], fitted ? lengths : DEFAULT_LENGTHS, index,
                      coder->image.bits);
}

/* Enough for the codes and so many pixels. */
static size_t size_limit(const Image *image, size_t pixels) {
    return MAX_CHANNELS * CODES * (TOKENS * LENGTH_BITS / 8 + 1) +
           pixels * image->channels * (LONGEST_CODE + image->bits) / 8 + 32;
}

INLINE void encode_rows(Coder *coder, int channels, BitWriter *writer) {
    const Image *image = &coder->image;
    for (int y = 0; y < image->height; y++) {
        if (y % SURVEY_PERIOD >= SURVEY_BAND) continue;
        predict_row(coder, channels, y);
        if (y % SURVEY_PERIOD >= SURVEY_WARM_UP) count_row(coder, channels);
    }
    for (int c = 0; c < channels; c++)
        for (int index = 0; index < code_count(image->bits); index++)
            write_code(coder, c, index, writer);
    memset(coder->rows, 0, ROWS * row_length(image) * sizeof *coder->rows);
    for (int y = 0; y < image->height; y++) {
        predict_row(coder, channels, y);
        write_row(coder, channels, writer);
    }
}

static Status encode_layer(Context *ctx, const Image *image, Buffer *out) {
    Coder *coder;
    TRY(open_coder(ctx, image, &coder));
    TRY(buffer_reserve(ctx, out, size_limit(image, image_pixels(image))));
    BitWriter writer = {.at = out->data + out->size};
    if (image->channels == 1) encode_rows(coder, 1, &writer);
    else encode_rows(coder, 3, &writer);
    out->size = writer.at - out->data + (writer.count > 0);
    release(ctx, coder);
    return context_poll(ctx);
}

INLINE void decode_row(Coder *coder, int channels, int y, BitReader *reader) {
    next_row(coder, channels);
    read_row(coder, channels, reader);
    restore_row(coder, channels, y);
}

static Status decode_layer(Context *ctx, const Image *image, Bytes body) {
    Coder *coder;
    uint8_t *padded;
    TRY(open_coder(ctx, image, &coder));
    TRY(dpcm_padded_copy(ctx, body, size_limit(image, image->width), &padded));
    BitReader reader = bits_open(padded);
    for (int c = 0; c < image->channels; c++)
        for (int index = 0; index < code_count(image->bits); index++)
            if (!read_code(coder, c, index, &reader))
                return dpcm_damaged(ctx, "a Huffman code is not complete");
    for (int y = 0; y < image->height; y++) {
        if (image->channels == 1) decode_row(coder, 1, y, &reader);
        else decode_row(coder, 3, y, &reader);
        if (bits_left(&reader, padded + body.size) < 0)
            return dpcm_damaged(ctx, "a stream ends before its tile does");
    }
    release(ctx, padded);
    release(ctx, coder);
    return STATUS_OK;
}

const HuffmanLayerKernels TIERED(dpcm_huffman) = {encode_layer, decode_layer};
