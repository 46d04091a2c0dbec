/* The records that a payload is made of, and the kernels that code the samples in them.
 * See "Records" in the spec. */
#pragma once

#include "dpcm/layer.h"

/* The order matters: a record holds records of earlier kinds only. */
typedef enum {
    DPCM_KIND_STORED,
    DPCM_KIND_HUFFMAN,
    DPCM_KIND_MEDIAN,
    DPCM_KIND_COARSE_FIT,
    DPCM_KIND_FINE_FIT,
    DPCM_KIND_LEVELS,  /* a palette of sample values, which the channels share */
    DPCM_KIND_COLOURS, /* a palette of whole pixels */
    /* The plain model has none of these. */
    DPCM_KIND_COPY,    /* of a reference */
    DPCM_KIND_MOVED,   /* motion vectors, and a record that refers to the moved frame */
    DPCM_KIND_LATTICE, /* levels that are evenly spaced, and so need no list */
    DPCM_KIND_SNAPPED, /* a record, of whose samples those near one value become that */
} DpcmKind;

/* A record's first byte has its kind, and above that the set of references that it uses. */
enum { DPCM_KIND_BITS = 4 };

/* Sizes, bounds and counts all take one field. A stored tile has 3 MB at most, so its size fits. */
enum { DPCM_FIELD_BYTES = 3, DPCM_RECORD_HEADER = 1 + DPCM_FIELD_BYTES };

enum { DPCM_MAX_COLOURS = 256, DPCM_MAX_LEVELS = 1 << IMAGE_MAX_BITS };

/* The streams of a predicted record. Those of the channels come first. */
enum { DPCM_STREAM_LOW_BITS = DPCM_MAX_CHANNELS, DPCM_STREAM_REPEATS, DPCM_STREAMS };

typedef struct {
    const uint8_t *data;
    size_t size;
} DpcmBytes;

typedef struct {
    DpcmKind kind;
    int references; /* a set */
    DpcmBytes body;
} DpcmRecord;

/* What a record may be, where it stands. */
typedef struct {
    DpcmKind last_kind;
    int references;
} DpcmAllowed;

typedef struct {
    int max_error;
    int value;
} DpcmNodata;

/* What a record is decoded into. */
typedef struct {
    Image layer;
    int rows; /* the first ones, after which decoding may stop */
    DpcmReferences references;
} DpcmTarget;

typedef struct {
    int count;
    DpcmRecord entries;
    DpcmRecord indices; /* unless there is one entry only */
} DpcmPaletteRecord;

/* How a layer is predicted. */
typedef struct {
    DpcmKind kind; /* the median or a fit */
    int bound;
    bool repeats;
} DpcmMethod;

INLINE bool dpcm_is_palette(DpcmKind kind) {
    return kind == DPCM_KIND_LEVELS || kind == DPCM_KIND_COLOURS;
}

INLINE uint32_t dpcm_load_field(const uint8_t *from) {
    return from[0] | from[1] << 8 | from[2] << 16;
}

INLINE size_t dpcm_stored_size(const Image *layer) {
    return (dpcm_sample_count(layer) * layer->bits + 7) / 8;
}

/* Writes a header, and makes room for the body. */
Status dpcm_start_record(Context *ctx, Buffer *out, DpcmKind kind, int references,
                         size_t body_size);
Status dpcm_put_field(Context *ctx, Buffer *out, uint32_t value);

/* Takes a record off the front of `from`. */
Status dpcm_take_record(Context *ctx, DpcmBytes *from, DpcmAllowed allowed, DpcmRecord *record);
Status dpcm_expect_end(Context *ctx, DpcmBytes rest);
Status dpcm_split_predicted(Context *ctx, DpcmRecord record, DpcmMethod *method,
                            DpcmBytes streams[DPCM_STREAMS]);
Status dpcm_split_palette(Context *ctx, DpcmRecord record, DpcmPaletteRecord *parts);
Status dpcm_split_moved(Context *ctx, DpcmRecord record, DpcmRecord *vectors, DpcmRecord *samples);
/* A lattice or a snapped record. */
Status dpcm_split_nodata(Context *ctx, DpcmRecord record, DpcmNodata *nodata, DpcmRecord *inner);

Status dpcm_damaged(Context *ctx, const char *what);
Status dpcm_cut_short(Context *ctx);
/* Decoders look for an overrun only between rows, so they read a copy with zeros to spare. */
Status dpcm_padded_copy(Context *ctx, DpcmBytes bytes, size_t spare, uint8_t **copy);

/* The kernels use every reference that they are given. The median, and so a Huffman record, takes
 * one at most. */
typedef struct {
    /* The streams start empty, and the caller releases them. `decoded` may have no data. */
    Status (*encode)(Context *ctx, const Image *layer, const DpcmReferences *references,
                     DpcmMethod method, Buffer streams[DPCM_STREAMS], const Image *decoded);
    Status (*decode)(Context *ctx, const DpcmTarget *target, DpcmMethod method,
                     const DpcmBytes streams[DPCM_STREAMS]);
} DpcmPredictionKernels;

typedef struct {
    /* Appends the record's body. */
    Status (*encode)(Context *ctx, const Image *layer, const DpcmReferences *references,
                     Buffer *out);
    Status (*decode)(Context *ctx, const DpcmTarget *target, DpcmBytes body);
} DpcmHuffmanKernels;

DECLARE_KERNELS(DpcmPredictionKernels, dpcm_prediction)
DECLARE_KERNELS(DpcmHuffmanKernels, dpcm_huffman)
