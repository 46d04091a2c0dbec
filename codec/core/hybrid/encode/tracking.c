/* Each level starts from the vectors of the smaller one, and from those of its own neighbours. */
#include "hybrid/encode/tracking.h"

#include "hybrid/common/motion.h"

enum {
    SIDE = 1 << HYBRID_TRACK_BITS,
    AREA = SIDE * SIDE,
    WHOLE = 1 << HYBRID_MOTION_BITS,
    LARGEST_TOP = 4 * SIDE, /* a level with no longer side than this is the last */
    MOST_MOVES = 8,         /* of a descent, at one stride */
    /* A bit of a vector must save this share of the distance. It keeps flat areas from wandering.
     */
    BIT_SHARE = 64,
};

static Status add_level(Context *ctx, HybridPyramid *pyramid, int width, int height,
                        int16_t **samples) {
    ALLOCATE(ctx, *samples, (size_t)width * height);
    memory_allow_overrun(*samples);
    pyramid->planes[pyramid->levels++] = (HybridPlane){*samples, width, width, height};
    return STATUS_OK;
}

INLINE void take_luma(const Image *image, int channels, bool wide, int zoom, int center,
                      int16_t *out) {
    const int colors = channels < 3 ? 1 : 3;
    const float scale = (float)(1 << (HYBRID_SAMPLE_BITS + zoom)) / (float)(colors << image->bits);
    const float middle =
        (float)(center - INT16_MIN) * (float)(1 << zoom) / (1 << (16 - HYBRID_SAMPLE_BITS));
    for (int y = 0; y < image->height; y++, out += image->width) {
        const uint8_t *row = image_row(image, y);
        for (size_t x = 0; x < (size_t)image->width; x++) {
            int sum = 0;
            for (int c = 0; c < colors; c++) sum += get_sample(row, x * channels + c, wide);
            out[x] = (int16_t)clamp((int)((float)sum * scale - middle), HYBRID_LEAST_SAMPLE,
                                    HYBRID_LARGEST_SAMPLE);
        }
    }
}

/* An odd last row or column is left out. */
static void halve(const HybridPlane *from, int16_t *out) {
    const int width = from->width / 2;
    for (int y = 0; y < from->height / 2; y++, out += width) {
        const int16_t *top = from->samples + 2 * y * from->stride, *bottom = top + from->stride;
        for (int x = 0; x < width; x++)
            out[x] =
                (int16_t)((top[2 * x] + top[2 * x + 1] + bottom[2 * x] + bottom[2 * x + 1]) >> 2);
    }
}

Status hybrid_build_pyramid(Context *ctx, const Image *image, int zoom, int center,
                            HybridPyramid *pyramid) {
    assert(image->pixel_stride == image_pixel_bytes(image));
    int16_t *samples;
    pyramid->levels = 0;
    TRY(add_level(ctx, pyramid, image->width, image->height, &samples));
    if (image->channels == 3 && image->bits <= 8) take_luma(image, 3, false, zoom, center, samples);
    else take_luma(image, image->channels, image->bits > 8, zoom, center, samples);
    while (pyramid->levels < HYBRID_PYRAMID_LEVELS) {
        const HybridPlane *last = &pyramid->planes[pyramid->levels - 1];
        if (MAX(last->width, last->height) <= LARGEST_TOP || MIN(last->width, last->height) < 2)
            break;
        TRY(add_level(ctx, pyramid, last->width / 2, last->height / 2, &samples));
        halve(last, samples);
    }
    return STATUS_OK;
}

typedef struct {
    const HybridMoveKernels *kernels;
    const HybridPlane *other;
    HybridNode node;
    HybridSamples wanted, found;
    HybridVector guess, best;
    int32_t cost;
} Square;

static void try_vector(Square *s, int x, int y) {
    const HybridVector vector = hybrid_motion_vector(x, y);
    if (s->cost < INT32_MAX && hybrid_same_vector(vector, s->best)) return;
    s->kernels->move(s->other, &s->node, vector, s->found.at);
    const int32_t distance = s->kernels->distance(s->wanted.at, s->found.at, AREA);
    const int32_t cost =
        distance + (distance / BIT_SHARE + 1) * hybrid_vector_bits(vector, s->guess);
    if (cost >= s->cost) return;
    s->cost = cost;
    s->best = vector;
}

static void try_around(Square *s, int reach) {
    const HybridVector middle = s->best;
    for (int y = -reach; y <= reach; y++)
        for (int x = -reach; x <= reach; x++)
            try_vector(s, middle.x + x * WHOLE, middle.y + y * WHOLE);
}

static void descend(Square *s, int stride, int moves) {
    while (moves-- > 0) {
        const HybridVector middle = s->best;
        for (int way = -stride; way <= stride; way += 2 * stride) {
            try_vector(s, middle.x + way, middle.y);
            try_vector(s, middle.x, middle.y + way);
        }
        if (hybrid_same_vector(middle, s->best)) return;
    }
}

static float variance_of(const int16_t *a, const int16_t *b) {
    int64_t sum = 0, squares = 0;
    for (int i = 0; i < AREA; i++) {
        const int32_t difference = a[i] - b[i];
        sum += difference;
        squares += difference * difference;
    }
    const float unit = AREA << (HYBRID_SAMPLE_BITS - 8);
    return (float)(AREA * squares - sum * sum) / (unit * unit);
}

/* The tracks of one level. */
typedef struct {
    int columns, rows;
    HybridTrack *tracks;
} Field;

static HybridTrack *track_near(const Field *field, int column, int row) {
    return &field->tracks[(size_t)clamp(row, 0, field->rows - 1) * field->columns +
                          clamp(column, 0, field->columns - 1)];
}

static void try_starts(Square *s, const Field *smaller, const Field *own, int column, int row) {
    const int whole = -WHOLE; /* as a mask */
    s->cost = INT32_MAX;
    s->guess =
        column + row ? track_near(own, column - 1, row - !column)->vector : (HybridVector){0};
    try_vector(s, s->guess.x & whole, s->guess.y & whole);
    try_vector(s, 0, 0);
    if (row > 0) {
        const HybridVector above = track_near(own, column, row - 1)->vector;
        try_vector(s, above.x & whole, above.y & whole);
    }
    /* The square that holds this one, and the two that lie nearest to it. */
    for (int i = 0; smaller->tracks && i < 3; i++) {
        const int across = i == 1 ? column % 2 * 2 - 1 : 0, down = i == 2 ? row % 2 * 2 - 1 : 0;
        const HybridVector half = track_near(smaller, column / 2 + across, row / 2 + down)->vector;
        try_vector(s, 2 * half.x & whole, 2 * half.y & whole);
    }
}

static void finish(Square *s, HybridTrack *track) {
    static const int16_t ZEROS[AREA];
    for (int stride = WHOLE / 2; stride > 0; stride /= 2) descend(s, stride, 1);
    s->kernels->move(s->other, &s->node, s->best, s->found.at);
    track->own = variance_of(s->wanted.at, ZEROS);
    track->missed = variance_of(s->wanted.at, s->found.at);
}

Status hybrid_track(Context *ctx, const HybridPyramid *own, const HybridPyramid *other, int reach,
                    Buffer *out) {
    assert(own->levels == other->levels);
    Square s = {KERNELS(ctx, hybrid_move)};
    Field smaller = {0};
    for (int level = own->levels - 1; level >= 0; level--) {
        const HybridPlane *plane = &own->planes[level];
        Field field = {hybrid_track_count(plane->width), hybrid_track_count(plane->height)};
        ALLOCATE_ZEROED(ctx, field.tracks, (size_t)field.columns * field.rows);
        s.other = &other->planes[level];
        for (int row = 0; row < field.rows; row++) {
            for (int column = 0; column < field.columns; column++) {
                HybridTrack *track = track_near(&field, column, row);
                s.node =
                    (HybridNode){column * SIDE, row * SIDE, HYBRID_TRACK_BITS, HYBRID_TRACK_BITS};
                s.kernels->move(plane, &s.node, (HybridVector){0}, s.wanted.at);
                try_starts(&s, &smaller, &field, column, row);
                try_around(&s, !smaller.tracks ? reach + 1 : level > 1 ? reach : level);
                descend(&s, WHOLE, MOST_MOVES);
                if (level == 0) finish(&s, track);
                track->vector = s.best;
            }
            TRY(context_poll(ctx));
        }
        memory_release(ctx, smaller.tracks);
        smaller = field;
    }
    return buffer_append(ctx, out, smaller.tracks,
                         (size_t)smaller.columns * smaller.rows * sizeof(HybridTrack));
}
