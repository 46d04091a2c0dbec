/* The contents of single marker segments (ITU-T T.800, A.5 and A.6). */
#pragma once

#include "jpeg2000/decode/header.h"

/* What follows a segment's length. Past its end it gives zeros, and counts them. */
typedef struct {
    Context *ctx;
    const uint8_t *data;
    int size, at;
} Jpeg2000Fields;

INLINE uint32_t jpeg2000_take_field(Jpeg2000Fields *fields, int bytes) {
    uint32_t value = 0;
    for (int i = 0; i < bytes; i++, fields->at++)
        value = value << 8 | (fields->at < fields->size ? fields->data[fields->at] : 0);
    return value;
}

INLINE int jpeg2000_fields_left(const Jpeg2000Fields *fields) { return fields->size - fields->at; }

/* Shows the fields of a segment until the input's next call. */
INLINE Status jpeg2000_view_fields(Jpeg2000Input *input, Jpeg2000Extent extent,
                                   Jpeg2000Fields *fields) {
    *fields = (Jpeg2000Fields){input->ctx, NULL, (int)jpeg2000_extent_size(extent), 0};
    return jpeg2000_input_view(input, extent.start, fields->size, &fields->data);
}

/* Each of these fails, with a message about the named segment or feature. */
Status jpeg2000_bad_segment(Context *ctx, const char *name);
Status jpeg2000_needs_part_2(Context *ctx, const char *feature);

Status jpeg2000_parse_siz(Jpeg2000Fields *fields, Jpeg2000Picture *picture, int *capabilities);

/* Takes in COD, COC, QCD, QCC, RGN or POC. */
Status jpeg2000_parse_setting(Jpeg2000Fields *fields, int marker, int component_count,
                              Jpeg2000Header *header);
