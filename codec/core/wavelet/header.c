#include "wavelet/header.h"

/* A field of raw bits, which count from its least value. */
typedef struct {
    int least, bits;
} Field;

static const Field LEVELS = {0, 4}, STEP = {0, 13}, MATRIX = {-256, 9}, SHRINK = {-32, 6},
                   STRENGTH = {0, 5}, FLAG = {0, 1}, TILE_UNITS = {1, 12};

enum {
    MAX_OFFSET = 255,  /* either way, of a band's step and of a gain */
    TILES_FOLLOW = 15, /* in the place of the levels */
};

static bool fits(int value, Field field) {
    return value >= field.least && value < field.least + (1 << field.bits);
}

static bool offset_fits(int value) { return value >= -MAX_OFFSET && value <= MAX_OFFSET; }

static bool tile_side_fits(int side) {
    return side % WAVELET_TILE_UNIT == 0 && fits(side / WAVELET_TILE_UNIT, TILE_UNITS);
}

bool wavelet_header_is_valid(const WaveletHeader *header) {
    bool valid = header->levels >= 0 && header->levels <= WAVELET_MAX_LEVELS;
    if (header->tile[0] || header->tile[1])
        valid &= tile_side_fits(header->tile[0]) && tile_side_fits(header->tile[1]);
    valid &= fits(header->step, STEP);
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            valid &= fits(header->matrix[row][column], MATRIX);
    for (int i = 0; i < 2; i++) {
        valid &= fits(header->shrink[i], SHRINK) && fits(header->strengths[i], STRENGTH);
        for (int level = 0; level <= WAVELET_MAX_LEVELS; level++) {
            valid &= offset_fits(header->masking_gains[i][level]);
            for (int c = 0; c < 3; c++) valid &= offset_fits(header->band_steps[c][level][i]);
        }
    }
    return valid;
}

bool wavelet_header_has_masking(const WaveletHeader *header) {
    for (int level = 0; level <= header->levels; level++)
        if (header->masking_gains[0][level] || header->masking_gains[1][level]) return true;
    return false;
}

static void code_field(WaveletStream *stream, int *value, Field field) {
    wavelet_code_field(stream, value, field.least, field.bits);
}

static void code_offset(WaveletStream *stream, int *offset, int guess, uint32_t *spread) {
    *offset = clamp(wavelet_code_value(stream, *offset, guess, spread), -MAX_OFFSET, MAX_OFFSET);
}

static void code_band_steps(WaveletStream *stream, int steps[][2], int levels, uint32_t *spread) {
    for (int level = 0; level <= levels; level++) {
        code_offset(stream, &steps[level][0], level ? steps[level - 1][0] : 0, spread);
        if (level < levels) code_offset(stream, &steps[level][1], steps[level][0], spread);
    }
}

static void code_gains(WaveletStream *stream, int gains[], int levels, uint32_t *spread) {
    for (int level = 0; level <= levels; level++)
        code_offset(stream, &gains[level], level ? gains[level - 1] : 0, spread);
}

static void code_tile_and_levels(WaveletStream *stream, WaveletHeader *header) {
    int first = wavelet_header_has_tiles(header) ? TILES_FOLLOW : header->levels;
    code_field(stream, &first, LEVELS);
    if (first != TILES_FOLLOW) {
        header->levels = first;
        return;
    }
    for (int i = 0; i < 2; i++) {
        int units = header->tile[i] / WAVELET_TILE_UNIT;
        code_field(stream, &units, TILE_UNITS);
        header->tile[i] = units * WAVELET_TILE_UNIT;
    }
    code_field(stream, &header->levels, LEVELS);
}

/* The header has fewer than WAVELET_SEGMENT values, so a new stream has room for it. */
Status wavelet_code_header(WaveletStream *stream, WaveletHeader *header, const WaveletModel *model,
                           int channels) {
    assert(channels == 1 || channels == 3);
    code_tile_and_levels(stream, header);
    if (header->levels > WAVELET_MAX_LEVELS)
        return context_fail(stream->ctx, STATUS_CORRUPT,
                            "damaged wavelet file: it claims %d levels", header->levels);
    if (!wavelet_model_is_lossy(model)) return STATUS_OK;

    code_field(stream, &header->step, STEP);
    if (channels == 3)
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 3; column++)
                code_field(stream, &header->matrix[row][column], MATRIX);
    for (int i = 0; i < 2; i++) code_field(stream, &header->shrink[i], SHRINK);
    if (model->has_network)
        for (int i = 0; i < 2; i++) code_field(stream, &header->strengths[i], STRENGTH);

    uint32_t spread = WAVELET_UNIT_SPREAD;
    for (int c = 0; c < channels; c++)
        code_band_steps(stream, header->band_steps[c], header->levels, &spread);
    int has_gains = wavelet_header_has_masking(header);
    code_field(stream, &has_gains, FLAG);
    if (has_gains)
        for (int c = 0; c < MIN(channels, 2); c++)
            code_gains(stream, header->masking_gains[c], header->levels, &spread);
    return STATUS_OK;
}

int32_t wavelet_step_size(int log_step) {
    const int octave = 1 << WAVELET_LOG_STEP_BITS;
    int clamped = clamp(log_step, WAVELET_STEP_BITS * octave, 30 * octave - 1);
    int whole = clamped / octave, fraction = clamped % octave;
    /* 2^x is within 0.4% of 1 + 0.6565 x + 0.3438 x^2 from 0 to 1. Here that has 16 bits. */
    int slope = 43024 + 88 * fraction;
    int64_t mantissa = 65536 + (slope * fraction >> WAVELET_LOG_STEP_BITS);
    return (int32_t)(mantissa << whole >> 16);
}
