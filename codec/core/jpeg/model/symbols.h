/* Codes one coefficient of every lane by its forecast: whether the block has ended, whether it is
 * zero, its sign, whether it is large, and then its size. Each question goes to all the lanes
 * before the next is asked, so that no branch depends on an answer. */
#pragma once

#include "jpeg/model/blocks.h"
#include "jpeg/model/combs.h"
#include "jpeg/model/decisions.h"
#include "jpeg/model/forecast.h"
#include "jpeg/model/tail.h"

enum { DECISIONS = OUTPUT_LARGE + 1 };

/* The coefficients at one zig-zag position. */
typedef struct {
    int k;
    int16_t *values;
    const int16_t *last; /* for writers */
    const Logistic *curve;
    Forecast *forecast;
    int predictors;
    int32_t inverse_step;    /* of the quantiser, with 16 bits of fraction */
    Correction *corrections; /* for each decision */
    Correction *comb;        /* for each of COMB_SIZES, or NULL */
} Position;

INLINE bool true_answer(const Position *p, int decision, int lane) {
    switch (decision) {
    case OUTPUT_END: return p->last[lane] < p->k;
    case OUTPUT_NONZERO: return p->values[lane] != 0;
    case OUTPUT_NEGATIVE: return p->values[lane] < 0;
    default: return abs(p->values[lane]) >= TAIL_FIRST;
    }
}

/* Asks the lanes of a mask, and returns those that say yes. */
INLINE unsigned code_decision(SymbolCoder *coder, bool reading, const Position *p, int decision,
                              unsigned asked) {
    if (!asked) return 0;
    Correction *correction = &p->corrections[decision];
    WideRow entries;
    EACH_LANE (lane)
        entries.lanes[lane] =
            corrected_entry(correction, p->forecast->outputs[decision].lanes[lane]);
    unsigned yes = 0;
    int32_t expected_noes = 0;
    EACH_LANE_OF (lane, asked) {
        uint32_t no = chance_of_no(p->curve, entries.lanes[lane]);
        bool answer = code_answer(coder, reading, no, !reading && true_answer(p, decision, lane));
        yes |= (unsigned)answer << lane;
        expected_noes += no;
    }
    correct(correction, __builtin_popcount(asked), __builtin_popcount(yes), expected_noes);
    return yes;
}

/* Asks of one size after another whether there is more. Returns how often there was. */
INLINE int code_comb(SymbolCoder *coder, bool reading, const Position *p, Tail *tail, int size) {
    for (int i = 0; i < COMB_SIZES; i++) {
        uint32_t no = chance_of_no(p->curve, corrected_entry(&p->comb[i], tail_odds_of_more(tail)));
        bool more = code_answer(coder, reading, no, size > TAIL_FIRST + i);
        correct(&p->comb[i], 1, more, no);
        if (!more) return i;
        tail_skip(tail);
    }
    return COMB_SIZES;
}

/* Takes the size to write, and returns the one in the stream. */
INLINE int code_size(SymbolCoder *coder, bool reading, const Position *p, Tail tail, int size) {
    int skipped = 0;
    if (UNLIKELY(p->comb)) {
        skipped = code_comb(coder, reading, p, &tail, size);
        if (skipped < COMB_SIZES) return TAIL_FIRST + skipped;
    }
    if (reading) return skipped + tail_decode(&coder->decoder, &tail);
    tail_encode(&coder->encoder, &tail, size - skipped);
    return size;
}

/* The predictors by their gains, in steps of the quantiser, with 8 bits of fraction. */
INLINE int32_t forecast_mean(const Position *p, int lane) {
    enum { GAIN_BITS = MODEL_VALUE_BITS + 2, LARGEST = 1 << 23 };
    const Forecast *f = p->forecast;
    int64_t sum = 0; /* of up to 2^4 products of 2^20 and 2^16 */
    for (int i = 0; i < p->predictors; i++)
        sum += (int64_t)f->outputs[OUTPUT_GAINS + i].lanes[lane] * f->predictors[i].lanes[lane];
    int64_t mean = sum * p->inverse_step >> (GAIN_BITS + TAP_BITS + 16 - 8);
    return (int32_t)MIN(MAX(mean, -LARGEST), LARGEST);
}

/* Codes the values of the lanes in a mask, and returns those that are not zero. A reader starts
 * with zeros. */
INLINE unsigned code_values(SymbolCoder *coder, bool reading, const Position *p, unsigned going) {
    WideRow *outputs = p->forecast->outputs;
    unsigned nonzero = code_decision(coder, reading, p, OUTPUT_NONZERO, going);
    if (!nonzero) return 0;
    unsigned negative = code_decision(coder, reading, p, OUTPUT_NEGATIVE, nonzero);
    EACH_LANE (lane)
        outputs[OUTPUT_LARGE].lanes[lane] +=
            outputs[OUTPUT_LARGE_IF_NEGATIVE].lanes[lane] & -((negative & LANE_BITS[lane]) != 0);
    unsigned large = code_decision(coder, reading, p, OUTPUT_LARGE, nonzero);
    if (reading)
        EACH_LANE (lane)
            p->values[lane] = (((uint16_t)nonzero & LANE_BITS[lane]) != 0) -
                              2 * (((uint16_t)negative & LANE_BITS[lane]) != 0);
    EACH_LANE_OF (lane, large) {
        int sign = 1 - 2 * (int)(negative >> lane & 1);
        Tail tail =
            tail_for(p->curve, sign * forecast_mean(p, lane), outputs[OUTPUT_SCALE].lanes[lane]);
        int size = code_size(coder, reading, p, tail, reading ? 0 : abs(p->values[lane]));
        if (reading) p->values[lane] = (int16_t)(sign * size);
    }
    return nonzero;
}
