#include "base/threads.h"
#include "palette/swath.h"

enum { JOB_PIXELS = 1 << 17, REACH = 2, MAX_MIXED = 8, MAX_STRETCH = 512 };
/* A designed palette is close everywhere, so a rare, far entry would only show as stray dots. */
static const float LEAST_SHARE = 0.1f;

typedef struct {
    Context *ctx;
    const Image *image;
    const Mapping *mapping;
    uint8_t *indices;
    int rows_per_job;
    Finder *finders[MAX_WORKERS];
    RowMapper mappers[MAX_WORKERS];
} Task;

INLINE void map_row(Finder *f, const uint8_t *row, int width, int channels,
                    uint8_t *restrict indices) {
    for (int x = 0; x < width; x++) {
        uint32_t pixel = pixel_at(row, x, channels);
        indices[x] = nearest(f, coordinates(f, pixel), pixel);
    }
}

/* Entries whose weighted mean comes close to a colour, in the order of the palette. */
typedef struct {
    int count, indices[MAX_MIXED];
    float shares[MAX_MIXED];
} Mix;

static void add_to_mix(Mix *mix, int index, float share) {
    int at = mix->count++;
    for (int i = 0; i < at; i++) mix->shares[i] *= 1 - share;
    for (; at && mix->indices[at - 1] > index; at--)
        mix->indices[at] = mix->indices[at - 1], mix->shares[at] = mix->shares[at - 1];
    mix->indices[at] = index, mix->shares[at] = share;
}

/* Starts from the nearest entry, and blends in the first one found on the far side of the colour.
 */
static Mix find_mix(Finder *f, uint32_t pixel) {
    Color color = coordinates(f, pixel);
    Mix mix = {1, {nearest(f, color, pixel)}, {1}};
    Color mean = f->colors[mix.indices[0]];
    color = mean + (color - mean) * f->mapping->calm;
    float close_enough = squared_distance(color, mean) / (f->mapping->spacing ? 4 : 100);
    for (int stretch = 1; mix.count < MAX_MIXED && stretch <= MAX_STRETCH;) {
        Color lacking = color - mean;
        float error = dot(lacking, lacking);
        if (error < MAX(0.01f, close_enough) ||
            (stretch > 2 && stretch * stretch * error > 4 * f->mapping->limit * f->mapping->limit))
            break;
        int index = nearest(f, color + lacking * (float)stretch, pixel);
        Color way = f->colors[index] - mean;
        if (dot(way, lacking) <= error) {
            stretch *= 2;
            continue;
        }
        float share = dot(way, lacking) / dot(way, way);
        if (f->mapping->spacing && share < LEAST_SHARE) break;
        add_to_mix(&mix, index, share);
        mean += way * share;
    }
    return mix;
}

static void pattern_row(Finder *f, const Image *image, int y, uint8_t *indices) {
    const uint8_t *thresholds = f->mapping->pattern + y % PATTERN_SIDE * PATTERN_SIDE;
    Mix mix = {0};
    for (uint32_t x = 0, last = 0; x < (uint32_t)image->width; x++) {
        uint32_t pixel = pixel_at(image_row(image, y), x, image->channels);
        if (!x || pixel != last) mix = find_mix(f, last = pixel);
        float left = (thresholds[x % PATTERN_SIDE] + 0.5f) / 256;
        int i = 0;
        while (i + 1 < mix.count && (left -= mix.shares[i]) > 0) i++;
        indices[x] = mix.indices[i];
    }
}

static Status map_job(void *shared, int job, int worker) {
    Task *task = shared;
    const Image *image = task->image;
    if (!task->finders[worker]) {
        TRY(open_finder(task->ctx, task->mapping, &task->finders[worker]));
        TRY(open_row_mapper(task->ctx, image->width, &task->mappers[worker]));
    }
    Finder *f = task->finders[worker];
    for (int y = job * task->rows_per_job; y < MIN((job + 1) * task->rows_per_job, image->height);
         y++) {
        uint8_t *indices = task->indices + (size_t)y * image->width;
        if (task->mapping->dither == DITHER_PATTERN) pattern_row(f, image, y, indices);
        else if (is_plain(image, task->mapping))
            map_plain_row(f, rows_around(image, y), task->mappers[worker], indices);
        else map_row(f, image_row(image, y), image->width, image->channels, indices);
    }
    return STATUS_OK;
}

/* The shares of an error, for this row and the two below, from two pixels back to two ahead. */
static const float SHARES[][3][2 * REACH + 1] = {
    [DITHER_FLOYD_STEINBERG] = {{0, 0, 0, 7 / 16.f, 0}, {0, 3 / 16.f, 5 / 16.f, 1 / 16.f, 0}},
    [DITHER_JARVIS] = {{0, 0, 0, 7 / 48.f, 5 / 48.f},
                       {3 / 48.f, 5 / 48.f, 7 / 48.f, 5 / 48.f, 3 / 48.f},
                       {1 / 48.f, 3 / 48.f, 5 / 48.f, 3 / 48.f, 1 / 48.f}},
    [DITHER_ATKINSON] = {{0, 0, 0, 1 / 8.f, 1 / 8.f},
                         {0, 1 / 8.f, 1 / 8.f, 1 / 8.f, 0},
                         {0, 0, 1 / 8.f, 0, 0}},
};

/* Odd rows run backwards. `errors` holds what this row and the next two have been handed. */
INLINE void diffuse_row(Finder *f, Rows rows, int y, Dither dither, Color *const errors[3],
                        uint8_t *restrict indices) {
    const Mapping *m = f->mapping;
    int step = y % 2 ? -1 : 1, x = y % 2 ? rows.last : 0;
    Color ahead = {0}, limit = m->limit + (Color){0};
    for (int left = rows.last; left >= 0; left--, x += step) {
        uint32_t pixel = pixel_at(rows.row, x, rows.channels), alpha = pixel >> 24;
        Color wanted = (coordinates(f, pixel) + errors[0][x]) + ahead;
        if (rows.channels == 4 && alpha == OPAQUE) wanted[3] = 0;
        int index = indices[x] = nearest(f, wanted, pixel);
        float strength = alpha ? STRENGTH(m, (float)activity_at(&rows, x)) : 0;
        Color error = clamp_color(wanted - f->colors[index], -limit, limit);
        ahead = error * (strength * SHARES[dither][0][REACH + 1]);
        UNROLL for (int down = 0; down < 3; down++)
            UNROLL for (int along = -REACH; along <= REACH; along++) {
            float share = SHARES[dither][down][REACH + along];
            if (share != 0 && (down || along > 1))
                errors[down][x + along * step] += error * (strength * share);
        }
    }
}

static Status diffuse(Context *ctx, const Image *image, const Mapping *m, uint8_t *indices) {
    Finder *f;
    Color *buffer;
    size_t padded = image->width + 2 * REACH;
    TRY(open_finder(ctx, m, &f));
    if (m->dither == DITHER_FLOYD_STEINBERG && m->spacing && is_plain(image, m))
        return diffuse_swaths(f, image, indices);
    ALLOCATE_ZEROED(ctx, buffer, 3 * padded);
    for (int y = 0; y < image->height; y++, indices += image->width) {
        if (y % 16 == 0) TRY(context_poll(ctx));
        Color *errors[3];
        for (int i = 0; i < 3; i++) errors[i] = buffer + (y + i) % 3 * padded + REACH;
        Rows rows = rows_around(image, y);
        if (m->dither == DITHER_JARVIS) diffuse_row(f, rows, y, DITHER_JARVIS, errors, indices);
        else if (m->dither == DITHER_ATKINSON)
            diffuse_row(f, rows, y, DITHER_ATKINSON, errors, indices);

        else diffuse_row(f, rows, y, DITHER_FLOYD_STEINBERG, errors, indices);
        memset(errors[0] - REACH, 0, padded * sizeof(Color));
    }
    return ctx->status;
}

static Status map(Context *ctx, const Image *image, const Mapping *m, uint8_t *indices) {
    if (m->dither != DITHER_NONE && m->dither != DITHER_PATTERN)
        return diffuse(ctx, image, m, indices);
    Task task = {ctx, image, m, indices, ceil_div(JOB_PIXELS, image->width)};
    int jobs = ceil_div(image->height, task.rows_per_job);
    return run_jobs(ctx, worker_count(ctx, jobs), jobs, map_job, &task);
}

const MapKernels TIERED(palette_map) = {map};
