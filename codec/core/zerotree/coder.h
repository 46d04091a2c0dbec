/* What the passes of EZW and SPIHT share: the coding of significance, signs, trees and refinement.
 * Each function serves both the encoder and the decoder. */
#pragma once

#include <stdlib.h>

#include "zerotree/contexts.h"
#include "zerotree/stream.h"

/* An entry of the list of significant coefficients. It carries its magnitude, so that refinement
 * reads memory in order. */
typedef struct {
    uint32_t magnitude; /* the encoder has all its bits, the decoder those down to `plane` */
    uint32_t position;  /* in the channel's plane */
    uint8_t band;       /* its place in the forest */
    uint8_t plane;      /* the lowest that has been coded */
    bool negative;
} ZerotreeEntry;

enum { ZEROTREE_LIST_GROWTH = 1024 * sizeof(ZerotreeEntry) };

typedef struct {
    Context *ctx;
    ZerotreeMethod method;
    ZerotreeStream stream;
    ZerotreeForest forest;
    ZerotreeModels models;
    Buffer significant;  /* of ZerotreeEntry, in the order in which they were found */
    int plane;           /* that this pass codes */
    int64_t wanted_bits; /* magnitude bits until the encoder ends its stream; negative for all */
    int64_t work;        /* coefficients since the last poll */
    Buffer *log;         /* of zerotree_trace_ezw */
} ZerotreeCoder;

Status zerotree_coder_open(Context *ctx, const ZerotreeParameters *parameters,
                           ZerotreeCoder **coder);
/* Codes planes `count` - 1 down to `last`, or until the stream ends. */
Status zerotree_code_planes(ZerotreeCoder *coder, int count, int last);
void zerotree_ezw_pass(ZerotreeCoder *coder);
void zerotree_spiht_start(ZerotreeCoder *coder);
void zerotree_spiht_pass(ZerotreeCoder *coder);
/* Codes bit `plane` of the first `count` significant coefficients. */
void zerotree_refine(ZerotreeCoder *coder, size_t count, int plane);
/* Asked before each row, or other run of `work` coefficients. */
bool zerotree_should_stop(ZerotreeCoder *coder, int work);

INLINE size_t zerotree_significant_count(const ZerotreeCoder *coder) {
    return coder->significant.size / sizeof(ZerotreeEntry);
}

INLINE void zerotree_log(ZerotreeCoder *coder, char symbol) {
    if (UNLIKELY(coder->log)) buffer_append(coder->ctx, coder->log, &symbol, 1);
}

INLINE void zerotree_count_magnitude_bit(ZerotreeCoder *coder) {
    coder->wanted_bits--;
    if (UNLIKELY(coder->wanted_bits == 0)) zerotree_end_here(&coder->stream);
}

/* Whether a descendant becomes significant in this plane. Only the encoder knows. */
INLINE bool zerotree_descendant_appears(const ZerotreeCoder *coder, const ZerotreeBand *band, int x,
                                        int y) {
    if (!coder->stream.encoding) return false;
    return band->descendants[(size_t)y * band->width + x] >> coder->plane & 1;
}

/* Codes whether any descendant of a coefficient becomes significant in this plane. */
INLINE bool zerotree_code_descendants(ZerotreeCoder *coder, const ZerotreeBand *band, int x,
                                      int y) {
    const uint8_t *state = zerotree_states(band, y) + x;
    bool answer = zerotree_descendant_appears(coder, band, x, y);
    int top_size = zerotree_top_size(band, state);
    BitModel *model = zerotree_tree_model(&coder->models, band, state, ZEROTREE_FLAG_A, top_size);
    return zerotree_decide(&coder->stream, ZEROTREE_PART_TREES, model, answer);
}

/* Makes room for one more entry of the list. A failure ends the stream. */
INLINE void zerotree_reserve_entry(ZerotreeCoder *coder) {
    Buffer *list = &coder->significant;
    if (LIKELY(list->capacity - list->size >= sizeof(ZerotreeEntry))) return;
    if (buffer_reserve(coder->ctx, list, ZEROTREE_LIST_GROWTH) != STATUS_OK)
        coder->stream.ended = true;
}

/* Codes whether a coefficient becomes significant in this plane, and if so its sign. */
INLINE bool zerotree_code_coefficient(ZerotreeCoder *coder, const ZerotreeBand *band, int x, int y,
                                      ZerotreeTestKind kind) {
    if (coder->plane < band->lowest_plane) return false;
    ZerotreeStream *stream = &coder->stream;
    uint8_t *state = zerotree_states(band, y) + x;
    size_t offset = y * coder->forest.plane_stride + x;
    int32_t value = stream->encoding ? band->values[offset] : 0;

    int activity = zerotree_activity(band, state, x, y);
    BitModel *model = &coder->models.significance[band->group][kind][activity];
    if (!zerotree_decide(stream, ZEROTREE_PART_SIGNIFICANCE, model, abs(value) >> coder->plane))
        return false;

    model = zerotree_sign_model(&coder->models, band, state);
    bool negative = zerotree_decide(stream, ZEROTREE_PART_SIGNS, model, value < 0);
    zerotree_reserve_entry(coder);
    if (UNLIKELY(stream->ended)) return false; /* a coefficient without its sign stays zero */

    Buffer *list = &coder->significant;
    *(ZerotreeEntry *)(list->data + list->size) = (ZerotreeEntry){
        .magnitude = abs(value) | 1u << coder->plane,
        .position = band->origin + offset,
        .band = band->place,
        .plane = coder->plane,
        .negative = negative,
    };
    list->size += sizeof(ZerotreeEntry);
    *state |= ZEROTREE_SIGNIFICANT | negative * ZEROTREE_NEGATIVE;
    zerotree_count_magnitude_bit(coder);
    return true;
}
