/* Answers of yes or no, coded by forecast log-odds that are corrected for the picture at hand. */
#pragma once

#include "entropy/range_coder.h"
#include "jpeg/model/logistic.h"

/* It writes or reads, as a constant argument says. */
typedef struct {
    RangeEncoder encoder;
    RangeDecoder decoder;
} SymbolCoder;

/* How far the picture differs from the forecasts of one question. It is learnt by Newton's method,
 * and both numbers have 16 bits of fraction. Starts zeroed. */
typedef struct {
    int32_t log_odds;
    int32_t evidence; /* about the sum of the variances of the answers so far */
} Correction;

enum {
    CERTAIN = 1 << RANGE_CHANCE_BITS,
    LARGEST_LOG_ODDS = 15, /* keeps both answers possible */
    PRIOR_EVIDENCE = 4,    /* what the forecast's own word is worth */
    MOST_EVIDENCE = 200,   /* so that a correction can still follow the picture */
    NEWTON_GAIN = 369,     /* 256 / ln 2 */
    LARGEST_CORRECTION = 12 << 16,
};

/* The entry of the logistic curve that has the chance of a no. The log-odds are those of a yes,
 * with 8 bits of fraction. */
INLINE int32_t corrected_entry(const Correction *correction, int32_t log_odds) {
    enum { SHIFT = 8 - LOGISTIC_STEP_BITS, REACH = LARGEST_LOG_ODDS << LOGISTIC_STEP_BITS };
    int32_t lean = (correction->log_odds >> 8) + (1 << (SHIFT - 1));
    return -clamp((log_odds + lean) >> SHIFT, -REACH, REACH);
}

INLINE uint32_t chance_of_no(const Logistic *curve, int entry) {
    return logistic_entry(curve, entry) >> (LOGISTIC_BITS - RANGE_CHANCE_BITS);
}

/* Takes the answer to write, and returns the one in the stream. */
INLINE bool code_answer(SymbolCoder *coder, bool reading, uint32_t no, bool answer) {
    if (reading) return range_decode_even(&coder->decoder, no);
    range_encode(&coder->encoder, no, answer);
    return answer;
}

/* Learns from up to 16 answers, given the sum of their chances of a no. */
INLINE void correct(Correction *correction, int answers, int yeses, int32_t expected_noes) {
    int32_t expected = answers * CERTAIN - expected_noes;
    correction->evidence =
        MIN(correction->evidence + MIN(expected, expected_noes), MOST_EVIDENCE << 16);
    int32_t weight = (correction->evidence >> 8) + (PRIOR_EVIDENCE << 8);
    int32_t moved = correction->log_odds + (yeses * CERTAIN - expected) * NEWTON_GAIN / weight;
    correction->log_odds = clamp(moved, -LARGEST_CORRECTION, LARGEST_CORRECTION);
}
