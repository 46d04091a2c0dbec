/* Weighs the samples nearest to a prediction one by one. See "Candidates" in the spec.
 *
 * A picture that has been through another colour space or a tone curve uses only some of the
 * colours around any one, which a distribution of residuals cannot know. So each candidate's score
 * adds up learnt terms: for its rank, for how often that colour has occurred, and for which
 * neighbours share it. Chances are a softmax of the scores, and the terms follow its gradient.
 *
 * A candidate's rank is its folded residual. The rank after the last stands for all other samples.
 */
#pragma once

#include "dpcm/forecast.h"
#include "entropy/range_coder.h"

enum {
    FEWEST_CANDIDATES = 7,
    MAX_CANDIDATES = 31,
    CANDIDATE_CLASSES = 32,       /* wider spreads go straight to tokens */
    GREEN_CANDIDATE_CLASSES = 24, /* sooner for green, where less is gained */
    CLASSES_PER_OCTAVE = 4,
    SCORE_BITS = 16, /* a score of 2^16 doubles a chance */
    SLOPE_BITS = 15, /* the fraction bits of a chance, when learning */

    MEMORIES = 2,
    SPARE_MEMORY_BITS = 4, /* a memory has 16 counts or more for each pixel */
    MAX_MEMORY_BITS = 21,  /* or as many as a cache holds */
    BRIGHTNESS_SHIFT = 5,  /* the second memory lumps 32 greens together */
    COUNT_CLASSES = 10,
    IMPOSSIBLE = COUNT_CLASSES, /* the class of a candidate that no sample could give */

    VOTERS = 6,
    SAME_GREEN = 1 << VOTERS, /* in a candidate's votes: a voter has the pixel's green too */
};

typedef struct {
    int32_t scores[MAX_CANDIDATES + 1];
    int32_t seen;
} RankScores;

typedef struct {
    RankScores by_rank[DPCM_OFFSET_CLASSES][CANDIDATE_CLASSES];
    /* By the highest count class among the first candidates, and by the candidate's own. */
    int32_t by_count[MEMORIES][COUNT_CLASSES][COUNT_CLASSES + 1];
    int32_t by_votes[CANDIDATE_CLASSES / CLASSES_PER_OCTAVE][2 * SAME_GREEN];
} ChannelScores;

typedef struct {
    ChannelScores channels[DPCM_MAX_CHANNELS];
    uint8_t count_classes[UINT8_MAX + 1];
    uint8_t *memories; /* hashed counts of colours */
    int memory_bits;

    /* Of the sample in hand. */
    int count;
    RankScores *ranks;
    int32_t *terms[MAX_CANDIDATES][MEMORIES + 1]; /* each candidate's, by count and then by votes */
    uint32_t weights[MAX_CANDIDATES + 1], total;
    uint32_t starts[MEMORIES]; /* where each memory counts the sample 0 */
} Candidates;

/* A pixel and the one above it, in rows of values. Channels before the one in hand are known. */
typedef struct {
    const int32_t *at, *above;
    int channels, channel;
    const int32_t *before; /* the same pixel of the reference, or else NEE */
} Neighbourhood;

INLINE bool has_candidates(int channel, DpcmForecast forecast) {
    int classes = channel ? CANDIDATE_CLASSES : GREEN_CANDIDATE_CLASSES;
    return dpcm_spread_class(forecast.spread) < classes;
}

/* Eight more with each octave of spread. With the last rank, they fill whole vectors. */
INLINE int candidate_count(int spread_class) {
    if (spread_class < 17) return FEWEST_CANDIDATES;
    if (spread_class < 21) return 15;
    if (spread_class < 25) return 23;
    return MAX_CANDIDATES;
}

/* Starts geometric: a score falls by about log2(e) / (mean + 0.4) with each rank. The last rank
 * holds the whole tail, which doubles with each octave of a spread above 1. */
INLINE void rank_scores_init(RankScores *ranks, int spread_class) {
    enum { LOG2_E = 92, MEAN_OFFSET = 24, CLASS_OF_ONE = 12 }; /* in the units of a spread */
    int count = candidate_count(spread_class);
    int fall = (LOG2_E << SCORE_BITS) / (dpcm_class_mean(spread_class) + MEAN_OFFSET);
    for (int rank = 0; rank <= count; rank++) ranks->scores[rank] = -rank * fall;
    int tail_classes = MAX(spread_class - CLASS_OF_ONE, 0);
    ranks->scores[count] += (tail_classes << SCORE_BITS) / CLASSES_PER_OCTAVE;
}

/* `model` starts zeroed. */
INLINE Status candidates_open(Context *ctx, Candidates *model, const Image *layer) {
    static const uint8_t first_counts[COUNT_CLASSES] = {0, 1, 2, 3, 5, 9, 17, 40, 100, UINT8_MAX};
    for (int i = 0; i < COUNT_CLASSES; i++) {
        int first = first_counts[i];
        memset(model->count_classes + first, i, sizeof model->count_classes - first);
    }
    for (int c = 0; c < layer->channels; c++)
        for (int offset_class = 0; offset_class < DPCM_OFFSET_CLASSES; offset_class++)
            for (int i = 0; i < CANDIDATE_CLASSES; i++)
                rank_scores_init(&model->channels[c].by_rank[offset_class][i], i);
    model->memory_bits = MIN(bit_length(image_pixels(layer)) + SPARE_MEMORY_BITS, MAX_MEMORY_BITS);
    ALLOCATE_ZEROED(ctx, model->memories, MEMORIES << model->memory_bits);
    return STATUS_OK;
}

/* ---- Memories ---- */

/* The first memory counts whole colours, and the second hues at about this brightness. Green goes
 * by the hues of its neighbours, and grey by nothing and by N. */
INLINE uint64_t memory_hash(Neighbourhood around, int memory) {
    uint32_t first, second = 0;
    if (around.channels == 1) {
        first = memory ? around.above[0] : 0;
    } else if (around.channel == 0) {
        const int32_t *neighbour = memory ? around.above : around.at - around.channels;
        first = neighbour[1];
        second = neighbour[2];
    } else {
        first = memory ? around.at[0] >> BRIGHTNESS_SHIFT : around.at[0];
        if (around.channel == 2) second = around.at[1];
    }
    return dpcm_mix(dpcm_mix(around.channel, first), second);
}

/* What a value of the channel in hand needs added to become a sample. */
INLINE int green_of(Neighbourhood around) { return around.channel ? around.at[0] : 0; }

/* Comes first for each sample. Neighbouring samples get neighbouring counts, in one cache line. */
INLINE void candidates_locate(Candidates *model, Neighbourhood around) {
    enum { HASH_BITS = 24 }; /* no fewer than MAX_MEMORY_BITS */
    for (int m = 0; m < MEMORIES; m++)
        model->starts[m] = (memory_hash(around, m) >> (64 - HASH_BITS)) - green_of(around);
}

/* The mask keeps any sample, even an impossible one, inside the memory. */
INLINE uint8_t *count_of(const Candidates *model, int memory, int sample) {
    uint32_t place = (model->starts[memory] + sample) & ((1 << model->memory_bits) - 1);
    return model->memories + (memory << model->memory_bits) + place;
}

/* The counts are seldom in the nearest caches. Those around N are fetched during the forecast. */
INLINE void candidates_prefetch(const Candidates *model, Neighbourhood around) {
    int likely_sample = around.above[around.channel] + green_of(around);
    UNROLL for (int m = 0; m < MEMORIES; m++) __builtin_prefetch(count_of(model, m, likely_sample));
}

/* Comes last for each sample. */
INLINE void candidates_remember(Candidates *model, int sample) {
    UNROLL for (int m = 0; m < MEMORIES; m++) {
        uint8_t *count = count_of(model, m, sample);
        *count += *count < UINT8_MAX;
    }
}

/* ---- Weighing ---- */

/* A neighbour votes for the sample that would give the pixel its green, or its hue so far. Votes
 * for no candidate go to the last rank, which ignores them. */
INLINE void collect_votes(uint8_t votes[MAX_CANDIDATES + 1], int count, Neighbourhood around,
                          DpcmForecast forecast, int max_error) {
    const int32_t *at = around.at, *above = around.above;
    const int c = around.channel, east = around.channels, west = -around.channels;
    const int32_t *voters[VOTERS] = {at + west,    above,         above + west,
                                     above + east, at + 2 * west, around.before};
    memset(votes, 0, MAX_CANDIDATES + 1);
    UNROLL for (int v = 0; v < VOTERS; v++) {
        int rank = dpcm_residual_for(forecast, voters[v][c] + green_of(around), max_error);
        bool other_red = c == 2 && voters[v][1] != at[1];
        bool same_green = c > 0 && voters[v][0] == at[0];
        votes[other_red ? count : MIN(rank, count)] |= 1 << v | same_green * SAME_GREEN;
    }
}

/* 2^(16 - distance), by a parabola within each octave, and never 0. */
INLINE uint32_t weight_of(uint32_t distance) {
    /* 2^-x is about 1 - x (LINEAR - x SQUARE) / 2^16, which is exact at 0 and 1. */
    enum { LINEAR = 43024, SQUARE = 10256, FRACTION_BITS = SCORE_BITS - 1 };
    uint32_t octaves = MIN(distance >> SCORE_BITS, 31);
    uint32_t fraction = (distance & ((1 << SCORE_BITS) - 1)) >> 1;
    uint32_t slope = LINEAR - (fraction * SQUARE >> FRACTION_BITS);
    uint32_t within_octave = (1 << 16) - (fraction * slope >> FRACTION_BITS);
    return (within_octave >> octaves) + 1;
}

/* Sets the weight of each rank. The sample must have candidates. */
INLINE void candidates_weigh(Candidates *restrict model, Neighbourhood around,
                             DpcmForecast forecast, int max_error, int peak) {
    const int spread_class = dpcm_spread_class(forecast.spread);
    const int count = candidate_count(spread_class);
    ChannelScores *channel = model->channels + around.channel;
    model->count = count;
    model->ranks = &channel->by_rank[forecast.offset_class][spread_class];

    uint8_t votes[MAX_CANDIDATES + 1];
    collect_votes(votes, count, around, forecast, max_error);

    uint8_t classes[MEMORIES][MAX_CANDIDATES];
    int highest[MEMORIES] = {0};
    for (int rank = 0; rank < count; rank++) {
        int sample = dpcm_sample_for(forecast, rank, max_error);
        /* From -max_error to peak + max_error, in one comparison. */
        bool possible = (unsigned)(sample + max_error) < (unsigned)(peak + dpcm_step(max_error));
        UNROLL for (int m = 0; m < MEMORIES; m++) {
            int count_class = model->count_classes[*count_of(model, m, sample)];
            if (rank < FEWEST_CANDIDATES) highest[m] = MAX(highest[m], count_class);
            classes[m][rank] = possible ? count_class : IMPOSSIBLE;
        }
    }

    int32_t scores[MAX_CANDIDATES + 1];
    int32_t best = model->ranks->scores[count];
    scores[count] = best;
    for (int rank = 0; rank < count; rank++) {
        int32_t **terms = model->terms[rank];
        UNROLL for (int m = 0; m < MEMORIES; m++) {
            terms[m] = &channel->by_count[m][highest[m]][classes[m][rank]];
        }
        terms[MEMORIES] = &channel->by_votes[spread_class / CLASSES_PER_OCTAVE][votes[rank]];
        int32_t score = model->ranks->scores[rank];
        UNROLL for (int t = 0; t <= MEMORIES; t++) score += *terms[t];
        scores[rank] = score;
        best = MAX(best, score);
    }

    uint32_t total = 0;
    for (int rank = 0; rank <= count; rank++) {
        model->weights[rank] = weight_of((uint32_t)best - scores[rank]);
        total += model->weights[rank];
    }
    model->total = total;
}

/* ---- Coding and learning ---- */

/* `rank` is at most the count. The total is below 2^22 and the range is not below 2^32. */
INLINE void candidates_encode(const Candidates *model, RangeEncoder *coder, int rank) {
    uint64_t unit = coder->range / model->total, below = 0;
    for (int j = 0; j < rank; j++) below += model->weights[j];
    range_advance(coder, unit * below);
    range_narrow(coder, unit * model->weights[rank]);
}

INLINE int candidates_decode(const Candidates *model, RangeDecoder *coder) {
    uint64_t unit = coder->range / model->total;
    int rank = 0;
    for (; rank < model->count && coder->offset >= unit * model->weights[rank]; rank++)
        coder->offset -= unit * model->weights[rank];
    coder->range = unit * model->weights[rank];
    range_refill(coder);
    return rank;
}

INLINE int32_t shift_rounded(int32_t value, int shift) {
    return (value + (1 << (shift - 1))) >> shift;
}

/* The slope of the log of the chosen rank's chance, by any rank's score, is whether that rank was
 * chosen less its chance. */
INLINE void candidates_learn(Candidates *restrict model, int chosen) {
    /* A rank's own term learns at `rate` / 2^RATE_BITS: fast at first, and then ever more slowly.
     */
    enum { RATE_BITS = 8, LAST_RATE = 4, EXTRA_RATE = 64, HALF_LIFE = 64, MOST_SEEN = 1 << 16 };
    enum { SHARED_RATE_SHIFT = 4, SCALE_BITS = 16 };
    RankScores *ranks = model->ranks;
    const int count = model->count;
    int rate = LAST_RATE + EXTRA_RATE * HALF_LIFE / (ranks->seen + HALF_LIFE);
    ranks->seen += ranks->seen < MOST_SEEN;

    int32_t slopes[MAX_CANDIDATES + 1];
    uint32_t scale = (1u << (SLOPE_BITS + SCALE_BITS)) / model->total;
    for (int rank = 0; rank <= count; rank++) {
        int32_t chance = (model->weights[rank] * scale + (1 << (SCALE_BITS - 1))) >> SCALE_BITS;
        slopes[rank] = (rank == chosen ? 1 << SLOPE_BITS : 0) - chance;
        ranks->scores[rank] += shift_rounded(slopes[rank] * rate, RATE_BITS);
    }
    for (int rank = 0; rank < count; rank++) {
        int32_t change = shift_rounded(slopes[rank], SHARED_RATE_SHIFT);
        UNROLL for (int t = 0; t <= MEMORIES; t++) {
            int32_t *term = model->terms[rank][t];
            *term += change;
        }
    }
}
