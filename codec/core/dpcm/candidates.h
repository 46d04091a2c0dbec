/* Weighs the values nearest to a prediction one by one.
 *
 * A picture that has been through another colour space or a tone curve uses only some of the
 * colours around any one, which a distribution of residuals cannot know. So each candidate's score
 * adds up learnt terms: for its rank, for how often that colour has occurred, and for which
 * neighbours share it. Chances are a softmax of the scores, and the terms follow its gradient. */
#pragma once

#include "dpcm/layer.h"
#include "dpcm/residuals.h"

enum {
    MAX_CANDIDATES = 31,
    CANDIDATE_CLASSES = 32,       /* wider spreads go straight to tokens */
    GREEN_CANDIDATE_CLASSES = 24, /* sooner for green, where less is gained */
    FIRST_CANDIDATES = 7,
    CLASS_GROUPS = CANDIDATE_CLASSES / 4,
    OFFSET_CLASSES = 4,
    SCORE_BITS = 16, /* a score of 2^16 doubles a chance */
    COUNT_CLASSES = 10,
    VOTERS = 6,
    MEMORIES = 2,
};

typedef struct {
    int value;
    int sign;   /* -1 if residuals are negated, so that the likelier side always comes first */
    int offset; /* the class of the distance from `value` to the unrounded prediction */
    int spread;
} Forecast;

typedef struct {
    int32_t scores[MAX_CANDIDATES + 1], seen;
} Ranks;

typedef struct {
    Ranks ranks[OFFSET_CLASSES][CANDIDATE_CLASSES];
    int32_t by_count[MEMORIES][COUNT_CLASSES][COUNT_CLASSES + 1];
    int32_t by_votes[CLASS_GROUPS][2 << VOTERS];
} ChannelScores;

typedef struct {
    ChannelScores channels[MAX_CHANNELS];
    uint8_t count_classes[256];
    uint8_t *memories; /* hashed counts of colours */
    int memory_bits;
    /* Of the sample in hand. The entry after the last candidate stands for all other values. */
    int count;
    Ranks *ranks;
    int32_t *terms[MAX_CANDIDATES][MEMORIES + 1];
    uint32_t weights[MAX_CANDIDATES + 1], total;
    uint32_t starts[MEMORIES];
} Candidates;

/* With the entry for all other values, they fill whole vectors. */
INLINE int candidate_count(int class) {
    return class < 17 ? FIRST_CANDIDATES : class < 21 ? 15 : class < 25 ? 23 : MAX_CANDIDATES;
}

/* Starts geometric: a score falls by about log2(e) / (mean + 0.4) with each rank. */
INLINE void ranks_init(Ranks *ranks, int class) {
    int count = candidate_count(class), fall = (92 << SCORE_BITS) / (class_mean(class) + 24);
    for (int j = 0; j < count; j++) ranks->scores[j] = -j * fall;
    ranks->scores[count] = -count * fall + (MAX(class - 12, 0) << (SCORE_BITS - 2));
}

INLINE Status candidates_open(Context *ctx, Candidates *model, const Image *image) {
    static const uint8_t edges[COUNT_CLASSES] = {0, 1, 2, 3, 5, 9, 17, 40, 100, 255};
    for (int i = 0; i < COUNT_CLASSES; i++)
        memset(model->count_classes + edges[i], i, 256 - edges[i]);
    for (int c = 0; c < image->channels; c++)
        for (int offset = 0; offset < OFFSET_CLASSES; offset++)
            for (int class = 0; class < CANDIDATE_CLASSES; class ++)
                ranks_init(&model->channels[c].ranks[offset][class], class);
    model->memory_bits = MIN(bit_length(image_pixels(image)) + 4, 21);
    ALLOCATE_ZEROED(ctx, model->memories, MEMORIES << model->memory_bits);
    return STATUS_OK;
}

INLINE uint8_t *memory_cell(const Candidates *model, int memory, int value) {
    return model->memories + (memory << model->memory_bits) +
           ((model->starts[memory] + value) & ((1 << model->memory_bits) - 1));
}

/* The first memory counts whole colours, and the second hues at about this brightness. Green goes
 * by the hues of its neighbours. `at` and `above` point at the pixel, in green and differences. */
INLINE void choose_memories(Candidates *model, const int32_t *at, const int32_t *above,
                            int channels, int c) {
    for (int m = 0; m < MEMORIES; m++) {
        const int32_t *neighbour = m ? above : at - channels;
        int first = channels == 1 ? m * above[0] : c == 0 ? neighbour[1] : m ? at[0] >> 5 : at[0];
        int second = channels == 1 || c == 1 ? 0 : c == 0 ? neighbour[2] : at[1];
        uint64_t hash = hash_step(hash_step(c, (uint32_t)first), (uint32_t)second);
        model->starts[m] = (hash >> 40) - (c ? at[0] : 0);
    }
}

/* A neighbour votes for the value that would give the pixel its green, or its hue so far. The top
 * bit says that one of them then has the same green too. */
INLINE void collect_votes(uint8_t *votes, int count, const int32_t *at, const int32_t *above,
                          int channels, int c, Forecast expected, int step) {
    const int32_t *voters[VOTERS] = {at - channels,     above,
                                     above - channels,  above + channels,
                                     at - 2 * channels, above + 2 * channels};
    memset(votes, 0, MAX_CANDIDATES + 1);
    UNROLL for (int v = 0; v < VOTERS; v++) {
        int residual = voters[v][c] + (c ? at[0] : 0) - expected.value;
        if (step > 1) residual = quantize(residual, step / 2);
        int rank = fold((residual ^ expected.sign) - expected.sign),
            same_green = c && voters[v][0] == at[0];
        votes[c == 2 && voters[v][1] != at[1] ? count : MIN(rank, count)] |= 1 << v | same_green
                                                                                          << VOTERS;
    }
}

/* 2^(16 - distance) by a parabola within each octave, and never 0. */
INLINE uint32_t weight_of(uint32_t distance) {
    uint32_t part = (distance & 0xFFFF) >> 1;
    return ((65536 - (part * (43024 - (part * 10256 >> 15)) >> 15)) >>
            MIN(distance >> SCORE_BITS, 31)) +
           1;
}

INLINE void candidates_weigh(Candidates *restrict model, const int32_t *at, const int32_t *above,
                             int channels, int c, Forecast expected, int step, int peak) {
    ChannelScores *channel = model->channels + c;
    int class = spread_class(expected.spread), count = model->count = candidate_count(class);
    uint8_t votes[MAX_CANDIDATES + 1], classes[MEMORIES][MAX_CANDIDATES], most[MEMORIES] = {0};
    int32_t scores[MAX_CANDIDATES + 1];
    collect_votes(votes, count, at, above, channels, c, expected, step);
    for (int j = 0; j < count; j++) {
        int value = expected.value + ((unfold(j) ^ expected.sign) - expected.sign) * step;
        bool possible = (unsigned)(value + step / 2) < (unsigned)(peak + step);
        UNROLL for (int m = 0; m < MEMORIES; m++) {
            int found = model->count_classes[*memory_cell(model, m, value)];
            if (j < FIRST_CANDIDATES) most[m] = MAX(most[m], found);
            classes[m][j] = possible ? found : COUNT_CLASSES;
        }
    }
    model->ranks = &channel->ranks[expected.offset][class];
    int32_t best = scores[count] = model->ranks->scores[count];
    for (int j = 0; j < count; j++) {
        int32_t **terms = model->terms[j], score = model->ranks->scores[j];
        UNROLL for (int m = 0; m < MEMORIES; m++) score +=
            *(terms[m] = &channel->by_count[m][most[m]][classes[m][j]]);
        scores[j] = score += *(terms[MEMORIES] = &channel->by_votes[class / 4][votes[j]]);
        best = MAX(best, score);
    }
    uint32_t total = 0;
    for (int j = 0; j <= count; j++)
        total += model->weights[j] = weight_of((uint32_t)best - scores[j]);
    model->total = total;
}

/* `rank` is at most the count. */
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

INLINE void candidates_learn(Candidates *restrict model, int rank) {
    Ranks *ranks = model->ranks;
    int32_t slopes[MAX_CANDIDATES + 1], count = model->count;
    uint32_t scale = (1u << 31) / model->total;
    int pace = 4 + 4096 / (ranks->seen + 64);
    ranks->seen += ranks->seen < 1 << 16;
    for (int j = 0; j <= count; j++) {
        slopes[j] =
            (j == rank ? 1 << 15 : 0) - (int32_t)((model->weights[j] * scale + (1 << 15)) >> 16);
        ranks->scores[j] += (slopes[j] * pace + 128) >> 8;
    }
    for (int j = 0; j < count; j++) {
        int32_t change = (slopes[j] + 8) >> 4;
        UNROLL for (int t = 0; t <= MEMORIES; t++) * model->terms[j][t] += change;
    }
}

INLINE void candidates_remember(Candidates *model, int value) {
    UNROLL for (int m = 0; m < MEMORIES; m++) {
        uint8_t *cell = memory_cell(model, m, value);
        *cell += *cell < 255;
    }
}
