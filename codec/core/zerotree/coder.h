/* What the passes of EZW and SPIHT share: significance, signs, refinement and their contexts. */
#pragma once

#include <stdlib.h>

#include "zerotree/bands.h"
#include "zerotree/stream.h"

/* An entry of the list of significant coefficients. It carries its magnitude, so that refinement
 * reads memory in order. */
typedef struct {
    uint32_t magnitude, position; /* in the channel's plane */
    uint8_t band, plane;          /* the lowest plane that has been coded */
    bool negative;
} Significant;

/* How a coefficient came to be tested. SPIHT tests children just after it finds their set to be
 * significant, when each miss makes the next more likely. */
enum {
    TEST_PLAIN,
    TEST_AFTER_HIT,
    TEST_FIRST_CHILD,
    TEST_LAST_CHILD = TEST_FIRST_CHILD + 3,
    TEST_KINDS
};

enum { BAND_CLASSES = 6, ACTIVITIES = 12, TREE_CONTEXTS = 8 * 4 * 2 };

typedef struct {
    BitModel significance[BAND_CLASSES][TEST_KINDS][ACTIVITIES];
    BitModel sign[ZEROTREE_MAX_CHANNELS][4][27];
    BitModel tree[2][BAND_CLASSES][TREE_CONTEXTS];
    BitModel refinement[2];
} Models;

typedef struct {
    Context *ctx;
    ZerotreeMethod method;
    Stream stream;
    Forest forest;
    Models models;
    Buffer significant;
    int plane;
    int64_t wanted_bits; /* magnitude bits until the encoder ends its stream; negative for all */
    int64_t work;        /* since the last poll */
    Buffer *log;         /* of ezw_trace */
} Coder;

Status coder_open(Context *ctx, const ZerotreeParameters *parameters, Coder **coder);
/* Codes planes `count` - 1 down to `last`, or until the stream ends. */
Status code_planes(Coder *coder, int count, int last);
void ezw_pass(Coder *coder);
void spiht_start(Coder *coder);
void spiht_pass(Coder *coder);
/* Codes bit `plane` of the first `count` significant coefficients. */
void refine(Coder *coder, size_t count, int plane);
/* Asked before each row, or other run of `work` coefficients. */
bool should_stop(Coder *coder, int work);

INLINE size_t significant_count(const Coder *coder) {
    return coder->significant.size / sizeof(Significant);
}

INLINE void log_symbol(Coder *coder, char symbol) {
    if (UNLIKELY(coder->log)) buffer_append(coder->ctx, coder->log, &symbol, 1);
}

INLINE void count_magnitude_bit(Coder *coder) {
    if (UNLIKELY(--coder->wanted_bits == 0)) end_here(&coder->stream);
}

INLINE int band_class(const Band *band) {
    return 3 * (band->channel > 0) + clamp(band->level, 1, 3) - 1;
}

/* How many of the two states at `step` either side have `flag`. */
INLINE int pair_count(const uint8_t *state, ptrdiff_t step, unsigned flag) {
    return ((state[-step] & flag) + (state[step] & flag)) / flag;
}

/* The four nearest neighbours with `flag` count twice, the diagonal ones once. */
INLINE int neighbours(const uint8_t *state, ptrdiff_t stride, int flag) {
    return 2 * (pair_count(state, 1, flag) + pair_count(state, stride, flag)) +
           pair_count(state, stride - 1, flag) + pair_count(state, stride + 1, flag);
}

INLINE uint8_t companion_of(const Band *band, const uint8_t *state) {
    return band->companion[state - band->states];
}

/* How much is significant nearby. Edges run down HL bands and across LH bands. */
INLINE int activity(const Band *band, const uint8_t *state, int x, int y) {
    static const uint8_t CLASSES[] = {0, 1, 2,  3,  4,  5,  6,  7,  7,  8, 8,
                                      9, 9, 10, 10, 10, 11, 11, 11, 11, 11};
    int sum = neighbours(state, band->stride, SIGNIFICANT) +
              2 * (companion_of(band, state) & SIGNIFICANT);
    if (band->orientation == BAND_HL) sum += 2 * pair_count(state, band->stride, SIGNIFICANT);
    if (band->orientation == BAND_LH) sum += 2 * pair_count(state, 1, SIGNIFICANT);
    if (band->parent_shift) sum += state_row(band->parent, y / 2)[x / 2] & SIGNIFICANT;
    return CLASSES[sum];
}

INLINE int sign_of(uint8_t state) { return (state & SIGNIFICANT) - (state & NEGATIVE); }

INLINE BitModel *sign_model(Coder *coder, const Band *band, const uint8_t *state) {
    int across = clamp(sign_of(state[-1]) + sign_of(state[1]), -1, 1);
    int down = clamp(sign_of(state[-band->stride]) + sign_of(state[band->stride]), -1, 1);
    int context = 13 + 9 * across + 3 * down + sign_of(companion_of(band, state));
    return &coder->models.sign[band->channel][band->orientation][context];
}

/* Whether a tree below `state` is significant. `own` is 0 to 3, and says how large its top is. */
INLINE bool code_tree(Coder *coder, const Band *band, const uint8_t *state, int flag, int own,
                      bool answer) {
    static const uint8_t CLASSES[] = {0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7};
    int context = 8 * CLASSES[neighbours(state, band->stride, flag)] + 2 * own +
                  !!(companion_of(band, state) & flag);
    BitModel *model = &coder->models.tree[flag == BRANCHED_B][band_class(band)][context];
    return decide(&coder->stream, PART_TREES, model, answer);
}

/* The `own` of code_tree for all the descendants of a coefficient. */
INLINE int own_size(const Band *band, const uint8_t *state) {
    if (*state & SIGNIFICANT) return 3;
    int near = neighbours(state, band->stride, SIGNIFICANT);
    return (near > 0) + (near > 3);
}

/* Whether a descendant becomes significant in this plane. Only the encoder knows. */
INLINE bool descendant_appears(const Coder *coder, const Band *band, int x, int y) {
    return coder->stream.encoding &&
           band->descendants[(size_t)y * band->width + x] >> coder->plane & 1;
}

/* Codes whether a coefficient becomes significant in this plane, and if so its sign. */
INLINE bool code_coefficient(Coder *coder, const Band *band, int x, int y, int kind) {
    if (coder->plane < band->lowest_plane) return false;
    Stream *stream = &coder->stream;
    uint8_t *state = state_row(band, y) + x;
    size_t offset = y * coder->forest.plane_stride + x;
    int32_t value = stream->encoding ? band->values[offset] : 0;
    BitModel *model =
        &coder->models.significance[band_class(band)][kind][activity(band, state, x, y)];
    if (!decide(stream, PART_SIGNIFICANCE, model, abs(value) >> coder->plane)) return false;

    bool negative = decide(stream, PART_SIGNS, sign_model(coder, band, state), value < 0);
    Buffer *list = &coder->significant;
    if (UNLIKELY(list->capacity - list->size < sizeof(Significant)))
        stream->ended |= buffer_reserve(coder->ctx, list, 1024 * sizeof(Significant)) != STATUS_OK;
    if (UNLIKELY(stream->ended)) return false;
    *(Significant *)(list->data + list->size) =
        (Significant){abs(value) | 1u << coder->plane, band->origin + offset,
                      band - coder->forest.bands, coder->plane, negative};
    list->size += sizeof(Significant);
    *state |= SIGNIFICANT | negative * NEGATIVE;
    count_magnitude_bit(coder);
    return true;
}
