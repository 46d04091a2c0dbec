#include "wavelet/stream.h"

static void start(Stream *stream, Context *ctx, const WaveletModel *model, bool writing) {
    stream->ctx = ctx;
    stream->writing = writing;
    for (int i = 0; i < 2; i++) chances_reset(stream->chances[i], model);
}

Status stream_start_writing(Stream *stream, Context *ctx, const WaveletModel *model) {
    start(stream, ctx, model, true);
    stream->bytes = (Buffer){0};
    TRY(buffer_reserve(ctx, &stream->bytes, 1 << 16));
    stream->encoder = range_start(stream->bytes.data);
    return STATUS_OK;
}

Status stream_reserve(Stream *stream, size_t values) {
    if (!stream->writing) return STATUS_OK;
    stream->bytes.size = (size_t)(stream->encoder.at - stream->bytes.data);
    TRY(buffer_reserve(stream->ctx, &stream->bytes, values * MAX_INDEX_BYTES));
    stream->encoder.at = stream->bytes.data + stream->bytes.size;
    return STATUS_OK;
}

Status stream_finish(Stream *stream, Buffer *out) {
    size_t size = (size_t)(range_finish(&stream->encoder) - stream->bytes.data), rest = size;
    do TRY(buffer_append(stream->ctx, out, &(uint8_t){(rest & 127) | (rest > 127) << 7}, 1));
    while (rest >>= 7);
    TRY(buffer_append(stream->ctx, out, stream->bytes.data, size));
    release(stream->ctx, stream->bytes.data);
    return STATUS_OK;
}

void stream_start_reading(Stream *stream, Context *ctx, const WaveletModel *model,
                          const uint8_t *data, size_t size) {
    start(stream, ctx, model, false);
    stream->decoder = range_open(data, size);
}

/* Codes a value by its difference from a guess. `spread` follows the size of recent differences,
 * with 8 bits of fraction, and picks the bins. */
static int32_t code_value(Stream *stream, int32_t value, int32_t guess, uint32_t *spread) {
    int length = bit_length(*spread | 4), bin = 4 * (length - 1) + (*spread >> (length - 3) & 3);
    Bins bins = {(uint8_t)MIN(bin, ZERO_BINS - 1), (uint8_t)bin};
    int32_t difference = value - guess;
    if (stream->writing) encode_index(&stream->encoder, stream->chances[1], bins, 0, difference);
    else difference = decode_index(&stream->decoder, stream->chances[1], bins, 0);
    uint32_t size = difference < 0 ? -(uint32_t)difference : (uint32_t)difference;
    *spread += (MIN(size, 1u << 18) << 5) - (*spread >> 3);
    return guess + difference;
}

static void code_field(Stream *stream, int *value, int low, int bits) {
    if (stream->writing) range_encode_bits(&stream->encoder, *value - low, bits);
    else *value = low + (int)(range_decode_bits(&stream->decoder, bits) & ((1u << bits) - 1));
}

static void code_steps(Stream *stream, WaveletHeader *header, int colors) {
    uint32_t spread = 256;
    for (int c = 0; c < colors; c++) {
        for (int level = 0, last = 0; level <= header->levels; level++) {
            int *steps = header->band_steps[c][level];
            last = steps[0] = clamp(code_value(stream, steps[0], last, &spread), -255, 255);
            if (level < header->levels)
                steps[1] = clamp(code_value(stream, steps[1], last, &spread), -255, 255);
        }
    }
    int masked = 0;
    for (int level = 0; level <= header->levels; level++)
        masked |= header->masking_gains[0][level] || header->masking_gains[1][level];
    code_field(stream, &masked, 0, 1);
    for (int c = 0; masked && c < MIN(colors, 2); c++)
        for (int level = 0, last = 0, *gains = header->masking_gains[c]; level <= header->levels;
             level++)
            last = gains[level] = clamp(code_value(stream, gains[level], last, &spread), -255, 255);
}

Status code_header(Stream *stream, WaveletHeader *header, int channels, bool lossy,
                   bool has_filter) {
    int colors = channels < 3 ? 1 : 3;
    code_field(stream, &header->levels, 0, 4);
    if (header->levels > MAX_LEVELS)
        return fail(stream->ctx, STATUS_CORRUPT, "damaged wavelet file: it claims %d levels",
                    header->levels);
    if (!lossy) return STATUS_OK;
    code_field(stream, &header->step, 0, 13);
    for (int i = 0; colors == 3 && i < 9; i++)
        code_field(stream, &header->matrix[i / 3][i % 3], -256, 9);
    for (int i = 0; i < 2; i++) code_field(stream, &header->shrink[i], -32, 6);
    for (int i = 0; has_filter && i < 2; i++) code_field(stream, &header->strengths[i], 0, 5);
    code_steps(stream, header, colors);
    return STATUS_OK;
}

int predict_masking(const Layer *layer, int x, int y) {
    const uint8_t *cell = layer->masking + (size_t)y * layer->cells_x + x;
    if (y % (layer->stripe_rows >> CELL_BITS) == 0) return x ? cell[-1] : 0;
    const uint8_t *above = cell - layer->cells_x;
    return x ? clamp((3 * cell[-1] + 3 * *above - 2 * above[-1] + 2) >> 2, 0, MAX_MASKING) : *above;
}

Status code_masking(Stream *stream, const Layer *layer, int stripe) {
    int rows = layer->stripe_rows >> CELL_BITS;
    uint32_t spread = 256;
    for (int y = stripe * rows; y < MIN((stripe + 1) * rows, layer->cells_y); y++) {
        uint8_t *cells = layer->masking + (size_t)y * layer->cells_x;
        TRY(stream_reserve(stream, layer->cells_x));
        for (int x = 0; x < layer->cells_x; x++)
            cells[x] =
                (uint8_t)clamp(code_value(stream, cells[x], predict_masking(layer, x, y), &spread),
                               0, MAX_MASKING);
    }
    return STATUS_OK;
}

Status code_low_band(Stream *stream, const Band *band) {
    uint32_t spread = 8 * 256;
    for (int y = 0; y < band->plane.height; y++) {
        int32_t *row = plane_row(&band->plane, y), *above = y ? row - band->plane.stride : NULL;
        for (int x = 0; x < band->plane.width; x++) {
            if (x % SEGMENT == 0) TRY(stream_reserve(stream, SEGMENT));
            int32_t guess = x ? row[x - 1] : y ? above[0] : 0;
            if (x && y)
                guess = clamp(guess + above[x] - above[x - 1], MIN(guess, above[x]),
                              MAX(guess, above[x]));
            row[x] = code_value(stream, row[x], guess, &spread);
        }
        TRY(context_poll(stream->ctx));
    }
    return STATUS_OK;
}
