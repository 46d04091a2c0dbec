/* What the caller decides about a codestream. The core holds no tuned numbers of its own. */
#pragma once

#include "base/image.h"
#include "jpeg2000/common/progression.h"

/* What stays the same from one trial to the next. A `log` is the exponent of a power of two. */
typedef struct {
    bool high_throughput;
    bool reversible;
    bool is_signed;       /* the image's samples have half their range added in any case */
    bool color_transform; /* of the first three components */
    bool exact_alpha;     /* the last component is reversible and whole, though the rest are not */
    bool lists_lengths;   /* of tile parts and packets, in TLM and PLT */
    int levels, layers;
    int tile_width, tile_height;
    int block_width_log, block_height_log, precinct_log;
    Jpeg2000Order order;
} Jpeg2000Layout;

/* Components of one kind share their steps. Grey, bands and inexact alpha count as brightness. */
typedef enum {
    JPEG2000_BRIGHTNESS,
    JPEG2000_BLUENESS,
    JPEG2000_REDNESS,
    JPEG2000_EXACT_ALPHA,
    JPEG2000_KINDS,
} Jpeg2000Kind;

/* How coefficients are rounded. Magnitudes count in steps.
 *
 * Decoders make 1.5 of a 1, so that is nearer than 0 from 0.75 on. But it costs more bits, and most
 * of all where its neighbours are 0. So the threshold is 0.75, plus the band's price times
 *
 *     crowded + (alone + rare * log2(the block's samples for each one above 1)) / (1 + company)
 *
 * The company is a weighted count of the neighbours that are likely to be significant. */
typedef struct {
    float crowded, alone, rare;
    float along, across, diagonal; /* the weights of neighbours, by the edges that a band holds */
    float carry;                   /* how much of the threshold's rise the larger ones get */
    int rounds; /* 0 ignores the neighbours; later rounds know what the one before made of them */
} Jpeg2000Rounding;

/* One trial. Bands are in the order of QCD. */
typedef struct {
    /* In units of a sample. An error of one step counts the same in every band, and that is all
     * that the steps of a reversible band mean. */
    float steps[JPEG2000_KINDS][JPEG2000_MAX_BANDS];
    float prices[JPEG2000_KINDS][JPEG2000_MAX_BANDS]; /* 1 is usual */
    Jpeg2000Rounding rounding;
    /* Unless it is 0, each block is tried at several prices, and a bit counts as this many squared
     * steps of error. Both slopes are multiplied by the band's price. */
    float search_slope;
    /* The rest is for Part 1. Without measuring, a block can only be kept whole. */
    bool measure;
    float least_slope; /* passes that save fewer squared steps for a bit are dropped */
} Jpeg2000Trial;

bool jpeg2000_layout_is_valid(const Jpeg2000Layout *layout, const Image *image);
bool jpeg2000_trial_is_valid(const Jpeg2000Trial *trial, const Jpeg2000Layout *layout);
