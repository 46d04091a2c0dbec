/* Error diffusion, one pixel at a time. Odd rows run backwards. */
#include "base/memory.h"
#include "palette/dither.h"

/* An error is shared among its own row and the two below, up to two pixels to either side. */
enum { DEPTH = 3, REACH = 2 };
enum { ROWS_PER_POLL = 16 };

static const float SHARES[][DEPTH][2 * REACH + 1] = {
    /* Floyd and Steinberg (1976). */
    [PALETTE_DITHER_FLOYD_STEINBERG] = {{0, 0, 0, 7 / 16.f, 0},
                                        {0, 3 / 16.f, 5 / 16.f, 1 / 16.f, 0}},
    /* Jarvis, Judice and Ninke (1976). */
    [PALETTE_DITHER_JARVIS] = {{0, 0, 0, 7 / 48.f, 5 / 48.f},
                               {3 / 48.f, 5 / 48.f, 7 / 48.f, 5 / 48.f, 3 / 48.f},
                               {1 / 48.f, 3 / 48.f, 5 / 48.f, 3 / 48.f, 1 / 48.f}},
    /* These add up to three quarters. */
    [PALETTE_DITHER_ATKINSON] = {{0, 0, 0, 1 / 8.f, 1 / 8.f},
                                 {0, 1 / 8.f, 1 / 8.f, 1 / 8.f, 0},
                                 {0, 0, 1 / 8.f, 0, 0}},
};

/* Hands out an error, except the next pixel's share, which is returned to stay in a register. */
INLINE PaletteColor spread(PaletteDither dither, PaletteColor error, float strength,
                           PaletteColor *const errors[DEPTH], int x, int direction) {
    UNROLL for (int down = 0; down < DEPTH; down++) {
        UNROLL for (int along = -REACH; along <= REACH; along++) {
            float share = SHARES[dither][down][REACH + along];
            bool is_next = down == 0 && along == 1;
            if (share != 0 && !is_next)
                errors[down][x + along * direction] += error * (strength * share);
        }
    }
    return error * (strength * SHARES[dither][0][REACH + 1]);
}

/* `errors` holds what this row and the next two have been handed, with REACH to spare at both
 * ends. `dither` is a constant, so that each kind gets its own loop. */
INLINE void diffuse_row(PaletteFinder *finder, PaletteRows rows, bool backwards,
                        PaletteDither dither, PaletteColor *const errors[DEPTH],
                        uint8_t *restrict indices) {
    const PaletteMapping *mapping = finder->mapping;
    PaletteColor limit = mapping->limit + (PaletteColor){0};
    PaletteColor from_previous = {0};
    int direction = backwards ? -1 : 1;
    int x = backwards ? rows.last_x : 0;
    for (int left = rows.last_x; left >= 0; left--) {
        uint32_t pixel = palette_pixel_at(rows.row, x, rows.channels);
        PaletteColor wanted = (palette_coordinates(finder, pixel) + errors[0][x]) + from_previous;
        if (rows.channels == 4 && palette_is_opaque(pixel)) wanted[PALETTE_ALPHA_AXIS] = 0;
        int index = palette_nearest(finder, wanted, pixel);
        indices[x] = index;

        float strength = 0; /* an invisible pixel hands nothing on */
        if (palette_alpha(pixel) != 0) {
            float activity = palette_activity_at(&rows, x);
            strength = PALETTE_STRENGTH(mapping, activity);
        }
        PaletteColor error = wanted - finder->colors[index];
        error = palette_min(palette_max(error, -limit), limit);
        from_previous = spread(dither, error, strength, errors, x, direction);
        x += direction;
    }
}

Status TIERED(palette_diffuse)(Context *ctx, PaletteFinder *finder, const Image *image,
                               uint8_t *indices) {
    PaletteColor *ring; /* of DEPTH rows */
    size_t padded_width = image->width + 2 * REACH;
    ALLOCATE_ZEROED(ctx, ring, DEPTH * padded_width);
    for (int y = 0; y < image->height; y++) {
        if (y % ROWS_PER_POLL == 0) TRY(context_poll(ctx));
        PaletteColor *errors[DEPTH];
        for (int i = 0; i < DEPTH; i++) errors[i] = ring + (y + i) % DEPTH * padded_width + REACH;
        PaletteRows rows = palette_rows_around(image, y);
        uint8_t *out = indices + (size_t)y * image->width;
        bool backwards = y % 2;
        switch (finder->mapping->dither) {
        case PALETTE_DITHER_JARVIS:
            diffuse_row(finder, rows, backwards, PALETTE_DITHER_JARVIS, errors, out);
            break;
        case PALETTE_DITHER_ATKINSON:
            diffuse_row(finder, rows, backwards, PALETTE_DITHER_ATKINSON, errors, out);
            break;
        default: diffuse_row(finder, rows, backwards, PALETTE_DITHER_FLOYD_STEINBERG, errors, out);
        }
        memset(errors[0] - REACH, 0, padded_width * sizeof *ring);
    }
    return ctx->status;
}
