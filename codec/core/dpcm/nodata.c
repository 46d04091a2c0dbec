#include "dpcm/nodata.h"

#include <limits.h>
#include <stdlib.h>

DpcmNearness dpcm_nearness(const Image *layer, int value) {
    const Image samples = *layer;
    DpcmNearness near = {.others = INT_MAX};
    for (int y = 0; y < samples.height; y++)
        for (int x = 0; x < samples.width; x++)
            for (int c = 0; c < samples.channels; c++) {
                int distance = abs(dpcm_sample(&samples, x, y, c) - value);
                if (distance) near.others = MIN(near.others, distance);
                else near.present = true;
            }
    return near;
}

void dpcm_snap(const Image *layer, DpcmNodata nodata) {
    const Image samples = *layer;
    assert(nodata.value >= 0 && nodata.value <= image_peak(layer));
    for (int y = 0; y < samples.height; y++)
        for (int x = 0; x < samples.width; x++)
            for (int c = 0; c < samples.channels; c++)
                if (abs(dpcm_sample(&samples, x, y, c) - nodata.value) <= nodata.max_error)
                    dpcm_set_sample(&samples, x, y, c, nodata.value);
}

/* ---- Lattices ---- */

/* The level that a sample rounds to: the middle of its cell. Cells of 2 max_error + 1 samples run
 * both ways from `nodata`. */
static int lattice_level(DpcmNodata nodata, int sample, int peak) {
    if (sample == nodata.value) return sample;
    int step = 2 * nodata.max_error + 1;
    int cell = (abs(sample - nodata.value) - 1) / step;
    int distance = cell * step + nodata.max_error + 1;
    int middle = sample < nodata.value ? nodata.value - distance : nodata.value + distance;
    return clamp(middle, 0, peak);
}

/* `numbers` gets, for each sample, the place of its level plus one. */
static Status open_lattice(Context *ctx, const Image *layer, DpcmNodata nodata,
                           DpcmPalette *palette, uint32_t **numbers) {
    const int peak = image_peak(layer);
    assert(nodata.max_error >= 0 && nodata.max_error <= peak);
    assert(nodata.value >= 0 && nodata.value <= peak);
    ALLOCATE(ctx, *numbers, 2 * (peak + 1));
    uint32_t *levels = *numbers + peak + 1;
    int count = 0;
    for (int sample = 0; sample <= peak;) {
        int level = lattice_level(nodata, sample, peak);
        levels[count++] = level;
        /* The first cell may be cut short, and its level then be off its centre. */
        int last = level == nodata.value ? level : MIN(level + nodata.max_error, peak);
        while (count == 1 && lattice_level(nodata, last, peak) != level) last--;
        for (; sample <= last; sample++) (*numbers)[sample] = count;
    }
    TRY(dpcm_palette_open(ctx, layer, DPCM_KIND_LEVELS, count, palette));
    dpcm_store_row(&palette->entries, 0, (const int32_t *)levels);
    return STATUS_OK;
}

Status dpcm_lattice_open(Context *ctx, const Image *layer, DpcmNodata nodata,
                         DpcmPalette *palette) {
    uint32_t *numbers;
    TRY(open_lattice(ctx, layer, nodata, palette, &numbers));
    memory_release(ctx, numbers);
    return STATUS_OK;
}

Status dpcm_lattice_round(Context *ctx, const Image *layer, DpcmNodata nodata,
                          DpcmPalette *palette) {
    uint32_t *numbers;
    TRY(open_lattice(ctx, layer, nodata, palette, &numbers));
    dpcm_palette_index_levels(palette, layer, numbers);
    memory_release(ctx, numbers);
    return STATUS_OK;
}
