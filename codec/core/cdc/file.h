/* What a .cdc file holds (docs/spec/container.md).
 *
 * A file is frames, in groups that each start with a keyframe. A frame is layers: one for each
 * band, or one for all its channels. A layer is one stream of the file's coder, and its payload is
 * pieces that each have a checksum. A version 1 file has one of each. */
#pragma once

#include "cdc/source.h"

#define CDC_TOO_NEW ": it was written by a newer version of codec, or is damaged"

typedef struct {
    int tag;
    CdcBytes bytes;
} CdcRecord;

typedef struct {
    uint64_t end; /* in its layer's payload */
    uint32_t checksum;
} CdcPiece;

typedef struct {
    int model;
    int64_t since_keyframe; /* in frames; 0 for a keyframe */
    bool is_between;        /* its frame is stored after one that is shown later */
    uint64_t offset, size;  /* of the payload in the file, which may end before it does */
    const CdcPiece *pieces; /* none for an embedded stream */
    size_t piece_count;
} CdcLayer;

typedef struct {
    uint64_t offset; /* of its table */
    int64_t first_frame;
} CdcGroupPlace;

typedef struct {
    CdcGroupPlace place;
    int64_t frames;
    bool more;        /* whether another group follows */
    uint64_t end;     /* the offset after its last payload */
    CdcLayer *layers; /* frame by frame */
    CdcPiece *pieces;
} CdcGroup;

/* The window of a frame that is kept, since the next is predicted from it. */
typedef struct {
    int64_t frame; /* -1 for none */
    CdcWindow window;
    Image *layers;
} CdcReference;

typedef struct CdcClip CdcClip;

/* Its memory belongs to the context that opened it, which every later call must be given too. */
typedef struct {
    CdcSource source;
    int version;
    const CdcCoder *coder;
    Image shape; /* of a frame; no pixels. With `has_bands` it may have any number of channels. */
    bool has_bands;
    bool is_signed;      /* its samples have half their range added */
    CdcBytes parameters; /* of an embedded stream */
    CdcRecord *records;  /* in the order of their tags */
    int record_count;
    size_t metadata_size; /* in the file, with tags and lengths */

    int64_t frames;       /* up to any flaw, but at least 1 */
    uint64_t stated_size; /* the file's word for its size, as far as it could be followed */
    Status flaw;          /* whether it is cut, or damaged after `frames` */
    uint64_t flaw_offset;

    CdcGroupPlace *places; /* one for each group, and one for where the last ends */
    int64_t group_count;
    CdcGroup group; /* the one in use */
    CdcReference reference;
    CdcClip *clip; /* NULL until one is decoded */
    bool checked;
    int max_halvings;

    /* Here, so that a file of one stream allocates nothing. A CdcFile must therefore not move. */
    CdcRecord first_records[3];
    CdcLayer only_layer;
    CdcPiece only_piece;
} CdcFile;

INLINE int cdc_layers_per_frame(const CdcFile *file) {
    return file->has_bands ? file->shape.channels : 1;
}

INLINE Image cdc_layer_shape(const CdcFile *file) {
    Image shape = file->shape;
    if (file->has_bands) shape.channels = 1;
    return shape;
}

INLINE CdcBytes cdc_record(const CdcFile *file, int tag) {
    for (int i = 0; i < file->record_count; i++)
        if (file->records[i].tag == tag) return file->records[i].bytes;
    return (CdcBytes){0};
}
