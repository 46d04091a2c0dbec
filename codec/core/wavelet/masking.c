#include "wavelet/masking.h"

#include <math.h>

#include "wavelet/overview.h"

enum { PATCH_BITS = WAVELET_CELL_BITS - 1, PATCH = 1 << PATCH_BITS };

static_assert((int)WAVELET_MASKING_LEVELS <= PATCH_BITS, "a patch has whole coefficients");

Status wavelet_open_masker(WaveletMasker *masker, const WaveletTransform *transform,
                           const WaveletMaskingRecipe *recipe) {
    const WaveletLayer *layer = transform->layer;
    Area patches = area_divided(area_of_size(layer->width, layer->height), PATCH, PATCH);
    *masker = (WaveletMasker){transform, recipe, {patches}};
    ALLOCATE_ZEROED(layer->ctx, masker->fine.patches, area_size(patches));
    return STATUS_OK;
}

/* The part starts on a patch. */
static void add_part(const MaskingActivity *activity, const WaveletMaskingRecipe *recipe,
                     DwtPart part, int level) {
    /* From a sum of squares over a patch to a mean in 8-bit units. */
    const float to_mean = ldexpf(1, -2 * (PATCH_BITS + WAVELET_SAMPLE_BITS - 8));
    const float weight = recipe->weights[level] * to_mean;
    const int side_bits = PATCH_BITS - (level + 1); /* of a patch, in coefficients */
    const int side = 1 << side_bits, width = area_width(part.area);
    for (int y = 0; width > 0 && y < area_height(part.area); y++) {
        const int32_t *row = part.data + y * part.stride;
        float *patches = masking_patch(activity, part.area.x.start >> side_bits,
                                       (part.area.y.start + y) >> side_bits);
        for (int x = 0; x < width; x += side) {
            int64_t sum = 0;
            for (int i = x; i < MIN(x + side, width); i++) sum += (int64_t)row[i] * row[i];
            patches[x >> side_bits] += weight * (float)sum;
        }
    }
}

void wavelet_measure_activity(const WaveletMasker *masker, const WaveletTile *tile) {
    for (int level = 0; level < WAVELET_FINE_LEVELS; level++) {
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++) {
            WaveletBand band = wavelet_band(masker->transform->layer, tile, 0, level, orientation);
            add_part(&masker->fine, masker->recipe, wavelet_part_of(band), level);
        }
    }
}

/* The tiles around may not have made their coarse bands yet, so this makes its own. */
static Status add_coarse_levels(const WaveletMasker *masker, WaveletTransformScratch *scratch,
                                Area pixels, const MaskingActivity *activity) {
    Context *ctx = masker->transform->layer->ctx;
    const int levels = MIN(masker->transform->layer->header->levels, WAVELET_MASKING_LEVELS);
    if (levels <= WAVELET_FINE_LEVELS) return STATUS_OK;
    int32_t *coefficients; /* there are no more than the samples that they are made from */
    ALLOCATE(ctx, coefficients, area_size(dwt_band_area(pixels, WAVELET_FINE_LEVELS, DWT_LL)));

    DwtParts parts = {0};
    int32_t *next = coefficients;
    for (int level = WAVELET_FINE_LEVELS; level < levels; level++) {
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++) {
            Area area = dwt_band_area(pixels, level, orientation);
            parts.details[level - WAVELET_FINE_LEVELS][orientation] =
                (DwtPart){area, next, area_width(area)};
            next += area_size(area);
        }
    }
    TRY(wavelet_make_coarse_parts(masker->transform, scratch, 0, &parts));
    for (int level = WAVELET_FINE_LEVELS; level < levels; level++)
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++)
            add_part(activity, masker->recipe,
                     parts.details[level - WAVELET_FINE_LEVELS][orientation], level);
    memory_release(ctx, coefficients);
    return STATUS_OK;
}

/* The activity in all levels, of a tile and of one more patch around it. */
static Status measure_around(const WaveletMasker *masker, WaveletTransformScratch *scratch,
                             const WaveletTile *tile, MaskingActivity *activity) {
    const WaveletLayer *layer = masker->transform->layer;
    const Area pixels = area_grown(tile->area, PATCH, layer->width, layer->height);
    const Area patches = activity->area = area_divided(pixels, PATCH, PATCH);
    ALLOCATE(layer->ctx, activity->patches, area_size(patches));
    for (int y = patches.y.start; y < patches.y.end; y++)
        memcpy(masking_patch(activity, patches.x.start, y),
               masking_patch(&masker->fine, patches.x.start, y),
               area_width(patches) * sizeof *activity->patches);
    return add_coarse_levels(masker, scratch, pixels, activity);
}

Status wavelet_choose_masking(const WaveletMasker *masker, WaveletTransformScratch *scratch,
                              const WaveletTile *tile) {
    const WaveletLayer *layer = masker->transform->layer;
    const WaveletMaskingRecipe *recipe = masker->recipe;
    assert(layer->masking);
    MaskingActivity activity;
    TRY(measure_around(masker, scratch, tile, &activity));
    const Area part = wavelet_cells_of(tile);
    for (int y = part.y.start; y < part.y.end; y++) {
        uint8_t *cells = wavelet_cells(layer, y);
        for (int x = part.x.start; x < part.x.end; x++) {
            float ideal = masking_ideal(&activity, x, y, 2, recipe->smoothing, recipe->slope);
            int guess = wavelet_guess_cell(layer, part, x, y);
            cells[x] = masking_round(ideal, guess, recipe->stickiness);
        }
        TRY(context_poll(layer->ctx));
    }
    memory_release(layer->ctx, activity.patches);
    return STATUS_OK;
}
