#include "wavelet/overview.h"

enum { FIRST_LOW_BAND_SPREAD = 8 * INDEX_UNIT_SPREAD };

/* Comes before column `x` of a row: at the start of each segment, it makes room and polls. */
static Status prepare(IndexStream *stream, int x) {
    if (x % INDEX_SEGMENT != 0) return STATUS_OK;
    TRY(index_reserve(stream, INDEX_SEGMENT));
    return context_poll(stream->ctx);
}

int wavelet_guess_cell(const WaveletLayer *layer, Area part, int x, int y) {
    const uint8_t *row = wavelet_cells(layer, y);
    if (y == part.y.start) return x > part.x.start ? row[x - 1] : 0;
    const uint8_t *above = wavelet_cells(layer, y - 1);
    if (x == part.x.start) return above[x];
    /* Halfway between the mean of two neighbours and the plane through all three. */
    int quarters = 3 * row[x - 1] + 3 * above[x] - 2 * above[x - 1];
    return clamp((quarters + 2) >> 2, 0, WAVELET_MAX_MASKING);
}

Status wavelet_code_masking(IndexStream *stream, const WaveletLayer *layer,
                            const WaveletTile *tile) {
    assert(layer->masking);
    const Area part = wavelet_cells_of(tile);
    uint32_t spread = INDEX_UNIT_SPREAD;
    for (int y = part.y.start; y < part.y.end; y++) {
        uint8_t *cells = wavelet_cells(layer, y);
        for (int x = part.x.start; x < part.x.end; x++) {
            TRY(prepare(stream, x - part.x.start));
            int guess = wavelet_guess_cell(layer, part, x, y);
            int cell = index_code_value(stream, cells[x], guess, &spread);
            cells[x] = (uint8_t)clamp(cell, 0, WAVELET_MAX_MASKING);
        }
    }
    return STATUS_OK;
}

/* The median predictor of LOCO-I (Weinberger, Seroussi and Sapiro, 2000). */
static int32_t guess_low_value(const int32_t *row, const int32_t *above, int x) {
    if (!above) return x > 0 ? row[x - 1] : 0;
    if (x == 0) return above[0];
    int32_t left = row[x - 1];
    return clamp(left + above[x] - above[x - 1], MIN(left, above[x]), MAX(left, above[x]));
}

Status wavelet_code_low_band(IndexStream *stream, const WaveletBand *band) {
    assert(band->orientation == DWT_LL);
    uint32_t spread = FIRST_LOW_BAND_SPREAD;
    const int32_t *above = NULL;
    for (int y = 0; y < band->plane.height; y++) {
        int32_t *row = plane_row(&band->plane, y);
        for (int x = 0; x < band->plane.width; x++) {
            TRY(prepare(stream, x));
            row[x] = index_code_value(stream, row[x], guess_low_value(row, above, x), &spread);
        }
        above = row;
    }
    return STATUS_OK;
}
