#include "wavelet/header.h"

static const IndexField LEVELS = {0, 4}, STEP = {0, 13}, MATRIX = {-256, 9}, SHRINK = {-32, 6},
                        STRENGTH = {0, 5}, FLAG = {0, 1}, TILE_UNITS = {1, 12};

enum {
    MAX_OFFSET = 255,  /* either way, of a band's step and of a gain */
    TILES_FOLLOW = 15, /* in the place of the levels */
};

static bool offset_fits(int value) { return value >= -MAX_OFFSET && value <= MAX_OFFSET; }

static bool tile_side_fits(int side) {
    return side % WAVELET_TILE_UNIT == 0 && index_fits(side / WAVELET_TILE_UNIT, TILE_UNITS);
}

bool wavelet_header_is_valid(const WaveletHeader *header) {
    bool valid = header->levels >= 0 && header->levels <= WAVELET_MAX_LEVELS;
    if (header->tile[0] || header->tile[1])
        valid &= tile_side_fits(header->tile[0]) && tile_side_fits(header->tile[1]);
    valid &= index_fits(header->step, STEP);
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            valid &= index_fits(header->matrix[row][column], MATRIX);
    for (int i = 0; i < 2; i++) {
        valid &=
            index_fits(header->shrink[i], SHRINK) && index_fits(header->strengths[i], STRENGTH);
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

static void code_offset(IndexStream *stream, int *offset, int guess, uint32_t *spread) {
    *offset = clamp(index_code_value(stream, *offset, guess, spread), -MAX_OFFSET, MAX_OFFSET);
}

static void code_band_steps(IndexStream *stream, int steps[][2], int levels, uint32_t *spread) {
    for (int level = 0; level <= levels; level++) {
        code_offset(stream, &steps[level][0], level ? steps[level - 1][0] : 0, spread);
        if (level < levels) code_offset(stream, &steps[level][1], steps[level][0], spread);
    }
}

static void code_gains(IndexStream *stream, int gains[], int levels, uint32_t *spread) {
    for (int level = 0; level <= levels; level++)
        code_offset(stream, &gains[level], level ? gains[level - 1] : 0, spread);
}

static void code_tile_and_levels(IndexStream *stream, WaveletHeader *header) {
    int first = wavelet_header_has_tiles(header) ? TILES_FOLLOW : header->levels;
    index_code_field(stream, &first, LEVELS);
    if (first != TILES_FOLLOW) {
        header->levels = first;
        return;
    }
    for (int i = 0; i < 2; i++) {
        int units = header->tile[i] / WAVELET_TILE_UNIT;
        index_code_field(stream, &units, TILE_UNITS);
        header->tile[i] = units * WAVELET_TILE_UNIT;
    }
    index_code_field(stream, &header->levels, LEVELS);
}

/* The header has fewer than INDEX_SEGMENT values, so a new stream has room for it. */
Status wavelet_code_header(IndexStream *stream, WaveletHeader *header, const WaveletModel *model,
                           int channels) {
    assert(channels == 1 || channels == 3);
    code_tile_and_levels(stream, header);
    if (header->levels > WAVELET_MAX_LEVELS)
        return context_fail(stream->ctx, STATUS_CORRUPT,
                            "damaged wavelet file: it claims %d levels", header->levels);
    if (!wavelet_model_is_lossy(model)) return STATUS_OK;

    index_code_field(stream, &header->step, STEP);
    if (channels == 3)
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 3; column++)
                index_code_field(stream, &header->matrix[row][column], MATRIX);
    for (int i = 0; i < 2; i++) index_code_field(stream, &header->shrink[i], SHRINK);
    if (model->has_network)
        for (int i = 0; i < 2; i++) index_code_field(stream, &header->strengths[i], STRENGTH);

    uint32_t spread = INDEX_UNIT_SPREAD;
    for (int c = 0; c < channels; c++)
        code_band_steps(stream, header->band_steps[c], header->levels, &spread);
    int has_gains = wavelet_header_has_masking(header);
    index_code_field(stream, &has_gains, FLAG);
    if (has_gains)
        for (int c = 0; c < MIN(channels, 2); c++)
            code_gains(stream, header->masking_gains[c], header->levels, &spread);
    return STATUS_OK;
}
