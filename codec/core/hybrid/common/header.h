/* What a file says before its tiles. See "Header" in docs/spec/hybrid.md. */
#pragma once

#include "indices/step.h"
#include "indices/stream.h"

/* A file pays nothing for saying that its blocks do without a tool that is off. */
enum {
    HYBRID_TOOL_HALVES = 1 << 0,
    HYBRID_TOOL_THREE_PARTS = 1 << 1,
    HYBRID_TOOL_VARIANTS = 1 << 2,
    HYBRID_TOOL_SLOPES = 1 << 3,
    HYBRID_TOOL_SINES = 1 << 4,
    HYBRID_TOOL_SECONDARY = 1 << 5,
    HYBRID_TOOL_IDENTITY = 1 << 6,
    HYBRID_TOOL_COPY = 1 << 7,
    HYBRID_TOOL_FORECASTS = 1 << 8,
    HYBRID_TOOL_BITS = 9,
};

enum {
    HYBRID_KNOTS = 8, /* of a curve of steps: the mean, and then one for each octave of frequency */
    /* 2^21 pixels, which bounds the work for a small crop as core/cdc/work.c expects. */
    HYBRID_MAX_TILE_ROOTS = 512,
    HYBRID_PRIOR_SETS = 5, /* the first is for stills, and a moved frame chooses among the rest */
    HYBRID_MAX_TILES = 1 << 28, /* it leaves room to count with in an int */

    /* Bits of fraction. */
    HYBRID_MATRIX_BITS = 8,
    HYBRID_CURVE_BITS = 4,
    HYBRID_SHRINK_BITS = 6,
    HYBRID_DEBLOCK_BITS = 3,
};

typedef struct {
    int tile_roots[2]; /* across and down */
    int tools;
    int step;
    /* Planes keep 2^zoom times as many levels, about a centre, of a picture of small contrast. */
    int zoom, center;
    int matrix[3][3];            /* from planes to colours */
    int curves[3][HYBRID_KNOTS]; /* added to `step`, by plane */
    int map_bits;                /* the side of the masking map's squares, or 0 for no map */
    int masking_gains[2];        /* by tree */
    int shrink[2];               /* taken off a magnitude of 1 or 2, and off larger ones */
    int deblock[2];              /* the strength, by tree */
    int priors;                  /* which set of the model's */
} HybridHeader;

enum { HYBRID_NETWORKS = 1, HYBRID_STRENGTH_BITS = 6 /* of fraction */ };

/* These are plain bytes ahead of the header, so that an encoder can try them on a finished stream.
 */
typedef struct {
    int network;      /* 1, or 0 for none */
    int strengths[2]; /* by tree */
} HybridFiltering;

/* Whether a file can hold every field. */
bool hybrid_header_is_valid(const HybridHeader *header);

/* To be read, the header starts zeroed. */
void hybrid_code_header(IndexStream *stream, HybridHeader *header, int planes);

/* A moved frame has the header of the frame before it, but for what these bytes say. See "The
 * payload" in docs/spec/motion.md. */
enum { HYBRID_MAX_CHANGE_BYTES = 4, HYBRID_CHANGED_STEP_BITS = 4 /* low ones, which are 0 */ };

/* Both return how many bytes it takes. They are all there to be read, if only as padding. */
int hybrid_write_changes(const HybridHeader *header, uint8_t bytes[HYBRID_MAX_CHANGE_BYTES]);
int hybrid_read_changes(const uint8_t bytes[HYBRID_MAX_CHANGE_BYTES], HybridHeader *header);
