/* The hybrid coder's encoder. */
#pragma once

#include "hybrid/common/sampler.h"
#include "hybrid/encode/tracking.h"

enum { HYBRID_MAX_SHORTLIST = 16 };

/* How hard the encoder looks. A margin is the share by which an estimate may be above the best. */
typedef struct {
    int direction_stride; /* of the first look at the directions, or 0 for the likely ones alone */
    int chroma_stride, glance_stride;
    int refined;   /* how many of the best predictions have the directions next to them tried */
    int varied;    /* and how many the other variants and slopes */
    int turned;    /* and how many the other transforms */
    int settled;   /* how many of the best blocks go through the trellis */
    int resettled; /* the same, for a node that another split has led to before */
    float block_margin;
    int splits; /* how many of a node's splits are followed */
    float split_margin;
    float split_slack;    /* bits that are added to that margin */
    int least_flat_split; /* the least area at which a block with no coefficients may be split */
    int copies;           /* how many places with the same samples are tried */
} HybridEffort;

/* The same, for what only a moved frame has. */
typedef struct {
    int looked;         /* how many of the likely motions are looked at */
    int tried;          /* how many of the best motions have their coefficients estimated */
    int stride;         /* the first of a descent, in the units of vectors */
    int ways;           /* in which a descent looks: 4, or 8 with the diagonals */
    int turns;          /* how often one vector of a pair is moved */
    bool far;           /* whether it looks in the far frames */
    bool mirrors;       /* and for mirrored pairs */
    int least_split[2]; /* the least area at which a moved block may be split, by tree */
    /* So many bits, and so many for each sample. A node that costs less than the first has nothing
     * more tried. One below the second is not split, unless it has coefficients and half of that.
     */
    float calm_bits[2], split_bits[2];
    float unmoved_margin; /* the ratio of errors within which planar must come for others to be
                             tried */
} HybridMotionEffort;

/* Activity is a weighted mean square of luma's details. A square's value is `slope` times the
 * base-2 logarithm of one plus its activity. Any numbers give a valid map. */
typedef struct {
    float weights[3]; /* of details of 1, 2 and 4 samples, per squared 8-bit unit */
    float smoothing;  /* the weight of the activity next door */
    float slope;
    float stickiness; /* how far a value may be from its guess and still take it, to save bits */
} HybridMaskingRecipe;

typedef struct {
    const HybridModel *model;
    HybridHeader header;
    float analysis[3][3];  /* the inverse of the header's matrix */
    float rate_weights[2]; /* the squared error, in steps, that is worth one bit; by tree */
    /* Bits added to each coefficient, for what it makes the ones after it cost. */
    float surcharge;
    /* The quick estimate of a coefficient of x steps is the less of x^2 and this line in log(1 +
     * x), in bits. */
    float estimate[2];
    HybridEffort effort;
    HybridMaskingRecipe masking;
    const float *offsets; /* added to each square of the whole picture's map; may be NULL */

    /* Only for a moved frame. */
    const HybridReferences *references;
    const HybridTrack *tracks[HYBRID_TENSES]; /* to the near frames, as far as it has them */
    HybridMotionEffort motion;
} HybridRecipe;

/* Makes it the recipe of a moved frame, with what such a frame keeps of its header. */
void hybrid_refer(HybridRecipe *recipe, const HybridReferences *references);

bool hybrid_recipe_is_valid(const HybridRecipe *recipe);

/* Codes the colours, and appends the payload from its header on. Another thread may write to the
 * pixels meanwhile: each is read once. `sampler` is NULL, or else needs a call on one thread. */
Status hybrid_encode(Context *ctx, const Image *image, const HybridRecipe *recipe,
                     HybridSampler *sampler, Buffer *out);
