#include "dpcm/motion.h"

#include <stdlib.h>

enum {
    BLOCK = 16,
    VECTOR_BITS = 8,
    NO_STEP = 1 << (VECTOR_BITS - 1), /* the sample that stands for 0 */
};

typedef struct {
    int x, y;
} Vector;

Status dpcm_motion_open(Context *ctx, const Image *layer, DpcmMotion *motion) {
    assert(dpcm_is_layer(layer));
    int across = ceil_div(layer->width, BLOCK), down = ceil_div(layer->height, BLOCK);
    TRY(dpcm_allocate_layer(ctx, across, 2 * down, 1, VECTOR_BITS, &motion->vectors));
    return dpcm_allocate_layer(ctx, layer->width, layer->height, layer->channels, layer->bits,
                               &motion->moved);
}

void dpcm_motion_close(Context *ctx, DpcmMotion *motion) {
    memory_release(ctx, motion->vectors.data);
    memory_release(ctx, motion->moved.data);
    *motion = (DpcmMotion){0};
}

static Vector vector_at(const Image *vectors, int column, int row) {
    return (Vector){*dpcm_pixel(vectors, column, row) - NO_STEP,
                    *dpcm_pixel(vectors, column, row + vectors->height / 2) - NO_STEP};
}

static void set_vector(const Image *vectors, int column, int row, Vector vector) {
    *dpcm_pixel(vectors, column, row) = vector.x + NO_STEP;
    *dpcm_pixel(vectors, column, row + vectors->height / 2) = vector.y + NO_STEP;
}

void dpcm_motion_apply(const DpcmMotion *motion, const Image *frame) {
    const int width = frame->width, pixel_bytes = image_pixel_bytes(frame);
    for (int y = 0; y < frame->height; y++)
        for (int left = 0; left < width; left += BLOCK) {
            Vector vector = vector_at(&motion->vectors, left / BLOCK, y / BLOCK);
            int from_x = left + vector.x, from_y = clamp(y + vector.y, 0, frame->height - 1);
            int count = MIN(BLOCK, width - left);
            uint8_t *to = dpcm_pixel(&motion->moved, left, y);
            if (from_x >= 0 && from_x + count <= width && frame->pixel_stride == pixel_bytes) {
                memcpy(to, dpcm_pixel(frame, from_x, from_y), count * pixel_bytes);
                continue;
            }
            for (int x = from_x; x < from_x + count; x++, to += pixel_bytes)
                memcpy(to, dpcm_pixel(frame, clamp(x, 0, width - 1), from_y), pixel_bytes);
        }
}

/* ---- The search, which the decoder knows nothing of ---- */

enum {
    LONGEST_STRIDE = 8,
    MOST_STRIDES = 8, /* of each length */
    PAN_REACH = 8,
    /* A new vector costs bits and leaves a seam, so it must save one part in so many of the
     * difference. Noise alone gives some vector a smaller gain. */
    NEW_VECTOR_GAIN = 6,
    /* The same for moving anything at all. */
    LEAST_GAIN = 8,
};

/* Green or grey in rows without gaps, cut to bytes, of which processors compare many at once. */
typedef struct {
    uint8_t *now, *before;
    int width, height;
} Planes;

static void load_plane(const Image layer, int low, int shift, uint8_t *restrict plane) {
    const int green = layer.channels / 2;
    for (int y = 0; y < layer.height; y++, plane += layer.width) {
        const uint8_t *row = image_row(&layer, y);
        if (layer.pixel_stride == 1) {
            memcpy(plane, row, layer.width);
        } else if (layer.bits <= 8) {
            for (int x = 0; x < layer.width; x++) plane[x] = row[x * layer.pixel_stride + green];
        } else {
            const uint16_t *samples = (const uint16_t *)row + green;
            const ptrdiff_t stride = layer.pixel_stride / sizeof *samples;
            for (int x = 0; x < layer.width; x++)
                plane[x] = clamp((samples[x * stride] - low) >> shift, 0, UINT8_MAX);
        }
    }
}

static Status open_planes(Context *ctx, const Image *layer, const Image *frame, Planes *planes) {
    int low = 0, high = image_peak(layer);
    if (layer->bits > 8) { /* measurements often use a small part of their range */
        low = high, high = 0;
        for (int y = 0; y < frame->height; y += BLOCK / 2)
            for (int x = 0; x < frame->width; x++) {
                int sample = dpcm_sample(frame, x, y, frame->channels / 2);
                low = MIN(low, sample);
                high = MAX(high, sample);
            }
    }
    int shift = MAX(bit_length(high - low) - 8, 0);
    *planes = (Planes){.width = layer->width, .height = layer->height};
    ALLOCATE(ctx, planes->now, 2 * image_pixels(layer));
    planes->before = planes->now + image_pixels(layer);
    load_plane(*layer, low, shift, planes->now);
    load_plane(*frame, low, shift, planes->before);
    return STATUS_OK;
}

typedef struct {
    const Planes *planes;
    int left, top; /* of a block */
    Vector best;
    int difference; /* at `best` */
} Search;

/* Where a block starts, if it is pushed along a side until a step from it stays inside too. */
static int inside_start(int start, int step, int side) {
    return clamp(start, MAX(-step, 0), side - BLOCK - MAX(step, 0));
}

/* The sum of absolute differences, or a larger number than any if the vector is too long. A block
 * at the edge is matched together with some of its neighbour. */
static int difference_at(const Search *search, Vector vector) {
    const Planes *planes = search->planes;
    if (abs(vector.x) > MIN(NO_STEP - 1, planes->width - BLOCK) ||
        abs(vector.y) > MIN(NO_STEP - 1, planes->height - BLOCK))
        return BLOCK * BLOCK * (UINT8_MAX + 1);
    int left = inside_start(search->left, vector.x, planes->width);
    int top = inside_start(search->top, vector.y, planes->height);
    const uint8_t *now = planes->now + top * planes->width + left;
    const uint8_t *before = planes->before + (top + vector.y) * planes->width + left + vector.x;
    int sum = 0;
    for (int y = 0; y < BLOCK; y++, now += planes->width, before += planes->width)
        KEEP_LOOP for (int x = 0; x < BLOCK; x++) sum += abs(now[x] - before[x]);
    return sum;
}

static bool try_vector(Search *search, Vector vector) {
    int difference = difference_at(search, vector);
    if (difference >= search->difference) return false;
    search->best = vector;
    search->difference = difference;
    return true;
}

/* Walks downhill, in ever shorter strides. */
static void descend(Search *search) {
    static const Vector directions[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int stride = LONGEST_STRIDE; stride; stride /= 2) {
        bool better = search->difference > 0;
        for (int strides = 0; better && strides < MOST_STRIDES; strides++) {
            better = false;
            for (int d = 0; d < COUNT_OF(directions); d++) {
                Vector next = {search->best.x + stride * directions[d].x,
                               search->best.y + stride * directions[d].y};
                better |= try_vector(search, next);
            }
        }
    }
}

/* Grain and text have no slope to walk down. So the middle block tries every short vector, and its
 * best is offered to all. */
static Vector find_pan(const Planes *planes) {
    Search search = {planes, (planes->width - BLOCK) / 2, (planes->height - BLOCK) / 2};
    search.difference = difference_at(&search, search.best);
    for (int y = -PAN_REACH; y <= PAN_REACH; y++)
        for (int x = -PAN_REACH; x <= PAN_REACH; x++) try_vector(&search, (Vector){x, y});
    return search.best;
}

/* Sets the vectors, and returns whether they are worth having. */
static bool find_vectors(const Planes *planes, const Image *vectors) {
    const Vector pan = find_pan(planes);
    int64_t unmoved = 0, moved = 0;
    for (int row = 0; row < vectors->height / 2; row++)
        for (int column = 0; column < vectors->width; column++) {
            Search search = {planes, column * BLOCK, row * BLOCK};
            search.difference = difference_at(&search, search.best);
            unmoved += search.difference;
            if (column) try_vector(&search, vector_at(vectors, column - 1, row));
            if (row) try_vector(&search, vector_at(vectors, column, row - 1));
            Search further = search;
            try_vector(&further, pan);
            descend(&further);
            if (further.difference < search.difference - search.difference / NEW_VECTOR_GAIN)
                search = further;
            moved += search.difference;
            set_vector(vectors, column, row, search.best);
        }
    return moved < unmoved - unmoved / LEAST_GAIN;
}

Status dpcm_motion_find(Context *ctx, const Image *layer, const Image *frame, DpcmMotion *motion) {
    *motion = (DpcmMotion){0};
    if (MIN(layer->width, layer->height) < 2 * BLOCK) return STATUS_OK;
    Planes planes;
    TRY(open_planes(ctx, layer, frame, &planes));
    TRY(dpcm_motion_open(ctx, layer, motion));
    if (find_vectors(&planes, &motion->vectors)) dpcm_motion_apply(motion, frame);
    else dpcm_motion_close(ctx, motion);
    memory_release(ctx, planes.now);
    return STATUS_OK;
}
