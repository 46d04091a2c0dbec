/* The state of an encoder, and how its work is divided.
 *
 * The transform goes in *stages* of two levels. Each splits the low band of the stage before, and
 * is divided into *regions* that hold whole blocks. A thread takes a region from its samples to its
 * blocks' bytes while they are in cache. Only the low bands, a sixteenth of the samples, are held
 * whole. Regions overlap in what they read, so they leave no trace in the codestream. */
#pragma once

#include "base/jobs.h"
#include "jpeg2000/common/arena.h"
#include "jpeg2000/ebcot/ebcot.h"
#include "jpeg2000/encode/encode.h"
#include "jpeg2000/encode/quantize.h"
#include "jpeg2000/ht/ht.h"

enum {
    JPEG2000_STAGE_LEVELS = 2,
    JPEG2000_STAGE_SCALE = 1 << JPEG2000_STAGE_LEVELS,
    JPEG2000_MAX_STAGES = JPEG2000_MAX_LEVELS / JPEG2000_STAGE_LEVELS,
    JPEG2000_COLORS = 3,
    JPEG2000_NO_LAYER = JPEG2000_MAX_LAYERS,
    /* About what a packet's header spends on a block that it would otherwise leave out. */
    JPEG2000_HEADER_BYTES = 2,
};

/* A place at which a block's code may end. */
typedef struct {
    uint32_t size;
    /* The squared steps of error that a bit saves, since the cut before. It falls from cut to cut.
     * It is infinite in a block that must be kept whole. */
    float slope;
    uint16_t layer; /* the first to have it, or JPEG2000_NO_LAYER */
    uint8_t passes;
} Jpeg2000Cut;

typedef struct {
    const uint8_t *data;
    Jpeg2000Cut *cuts;
    uint8_t cut_count;  /* 0 if it is empty */
    uint8_t planes;     /* from that of its first pass to the band's lowest */
    uint8_t guard_bits; /* that its magnitudes need */
} Jpeg2000Block;

INLINE uint32_t jpeg2000_block_size(const Jpeg2000Block *block) {
    return block->cut_count ? block->cuts[block->cut_count - 1].size : 0;
}

typedef struct {
    int tile, stage;
    Interval components;   /* the three that a colour transform mixes, or one */
    Area area;             /* of the samples that its stage splits */
    int32_t *coefficients; /* once they are made, if the encoder keeps them */
} Jpeg2000Region;

typedef struct {
    int first_level, levels;
    size_t first_region, region_count;
    int worker_count;
    Area area; /* of the samples that it splits, in all tiles */
    /* Those samples, by component and row. The first stage reads the image. */
    int32_t *samples;
} Jpeg2000Stage;

/* What one thread works with. */
typedef struct {
    DwtAnalysis analyses[JPEG2000_COLORS];
    int32_t *rows;         /* one for each colour */
    int32_t *coefficients; /* of a region, unless the encoder keeps them */
    size_t room;           /* for those */
    Jpeg2000QuantizerScratch *scratch;
    EbcotEncoder *ebcot;
    HtEncoder *ht;
    Jpeg2000Arena arena; /* the bytes and cuts of the blocks that it has coded in this trial */
} Jpeg2000Worker;

struct Jpeg2000Encoder {
    Context *ctx;
    Image image;
    Jpeg2000Layout layout;
    Jpeg2000Picture picture;
    Jpeg2000Coding coding;
    Jpeg2000Trial trial;
    int tile_count, band_count;

    bool keeps;
    int stage_count, region_width, region_height;
    Jpeg2000Stage stages[JPEG2000_MAX_STAGES];
    size_t region_count;
    Jpeg2000Region *regions;

    size_t block_count;
    Jpeg2000Block *blocks;
    size_t *first_blocks; /* by tile, component and band */

    int worker_count;
    Jpeg2000Worker *workers;
};

INLINE Jpeg2000Kind jpeg2000_kind(const Jpeg2000Encoder *encoder, int component) {
    const Jpeg2000Layout *layout = &encoder->layout;
    if (layout->exact_alpha && component == encoder->image.channels - 1)
        return JPEG2000_EXACT_ALPHA;
    const bool is_color = layout->color_transform && component < JPEG2000_COLORS;
    return is_color ? (Jpeg2000Kind)component : JPEG2000_BRIGHTNESS;
}

INLINE bool jpeg2000_is_reversible(const Jpeg2000Encoder *encoder, Jpeg2000Kind kind) {
    return encoder->layout.reversible || kind == JPEG2000_EXACT_ALPHA;
}

/* All components of a tile have the same geometry. */
INLINE Jpeg2000Resolution jpeg2000_tile_resolution(const Jpeg2000Encoder *encoder, int tile,
                                                   int resolution) {
    const Area area = jpeg2000_tile_area(&encoder->picture, tile);
    return jpeg2000_resolution(area, &encoder->coding, resolution);
}

/* The blocks of `band->blocks`, row by row. */
INLINE Jpeg2000Block *jpeg2000_band_blocks(const Jpeg2000Encoder *encoder, int tile, int component,
                                           const Jpeg2000Band *band) {
    const size_t tile_component = (size_t)tile * encoder->image.channels + component;
    return encoder->blocks +
           encoder->first_blocks[tile_component * encoder->band_count + band->index];
}
