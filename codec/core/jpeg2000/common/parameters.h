/* What the headers of a codestream say (ITU-T T.800, A.5 and A.6). */
#pragma once

#include "jpeg2000/common/block.h"

enum {
    JPEG2000_MAX_COMPONENTS = 16384,
    JPEG2000_MAX_TILES = 65535,
    JPEG2000_MAX_LAYERS = 65535,
    JPEG2000_MAX_LEVELS = 32,
    JPEG2000_MAX_BANDS = DWT_DETAIL_BANDS * JPEG2000_MAX_LEVELS + 1,
    JPEG2000_MAX_PRECINCT_LOG = 15, /* which is also what holds where none is given */
    /* The standard allows 2^32 - 1. Below ours, a coordinate plus a side still fits an int. */
    JPEG2000_MAX_COORDINATE = (1 << 30) - 1,
};

typedef struct {
    int bits;
    bool is_signed;
    int step_x, step_y; /* between its samples, on the reference grid */
} Jpeg2000Component;

/* SIZ. All lies on the reference grid, within JPEG2000_MAX_COORDINATE. */
typedef struct {
    Area area;
    int tile_left, tile_top, tile_width, tile_height; /* the first tile holds the area's corner */
    int component_count;
    Jpeg2000Component *components;
} Jpeg2000Picture;

/* What COD or COC says of a component. A `log` is the exponent of a power of two. */
typedef struct {
    int levels;
    int block_width_log, block_height_log;
    unsigned style;  /* of its blocks */
    bool reversible; /* the 5/3 wavelet, or else the 9/7 */
    /* By resolution, from the lowest. Only that one's may be 0. */
    uint8_t precinct_width_log[JPEG2000_MAX_LEVELS + 1];
    uint8_t precinct_height_log[JPEG2000_MAX_LEVELS + 1];
} Jpeg2000Coding;

/* Table A.28. */
typedef enum {
    JPEG2000_NO_QUANTIZATION,
    JPEG2000_DERIVED_STEPS, /* from that of LL */
    JPEG2000_LISTED_STEPS,
} Jpeg2000QuantizationStyle;

/* A step as QCD has it (table A.30): five bits of exponent, above those of a mantissa. */
typedef uint16_t Jpeg2000Step;
enum { JPEG2000_MANTISSA_BITS = 11, JPEG2000_MAX_EXPONENT = 31 };

/* QCD or QCC. */
typedef struct {
    Jpeg2000QuantizationStyle style;
    int guard_bits;
    int step_count;
    /* LL, and then HL, LH and HH of each resolution. Without quantisation the mantissas are 0. */
    Jpeg2000Step steps[JPEG2000_MAX_BANDS];
} Jpeg2000Quantization;
