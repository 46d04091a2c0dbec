#include "jpeg2000/decode/header.h"

#include <inttypes.h>
#include <stdlib.h>

#include "jpeg2000/decode/segments.h"

enum { LENGTH_BYTES = 2, FIRST_MARKER = 0xFF01 };

/* A.1.3 keeps these for markers without a segment. */
static bool stands_alone(int marker) { return marker >= 0xFF30 && marker <= 0xFF3F; }

/* The markers of T.801, table A.1, without which a picture would come out wrong. */
static const char *feature_of_part_2(int marker) {
    switch (marker) {
    case 0xFF5A:
    case 0xFF5B: return "steps for single precincts";
    case 0xFF70: return "a variable offset";
    case 0xFF72:
    case 0xFF73: return "a decomposition of its own";
    case 0xFF74:
    case 0xFF75:
    case 0xFF77: return "a transform across components";
    case 0xFF76: return "a non-linear transform";
    case 0xFF79: return "a wavelet of its own";
    default: return NULL;
    }
}

/* A PPM or PPT segment. They are joined in the order of their numbers (A.7.4 and A.7.5). */
typedef struct {
    int number;
    Jpeg2000Extent contents;
} PackedPart;

static int compare_packed(const void *first, const void *second) {
    const PackedPart *a = first, *b = second;
    if (a->number != b->number) return a->number - b->number;
    return (a->contents.start > b->contents.start) - (a->contents.start < b->contents.start);
}

static Status join_packed(Jpeg2000Input *input, Buffer *list, Jpeg2000Header *header) {
    if (!list->size) return STATUS_OK;
    PackedPart *parts = (PackedPart *)list->data;
    const size_t count = list->size / sizeof *parts;
    qsort(parts, count, sizeof *parts, compare_packed);
    for (size_t i = 0; i < count; i++) {
        Jpeg2000Fields fields;
        TRY(jpeg2000_view_fields(input, parts[i].contents, &fields));
        TRY(buffer_append(input->ctx, &header->packed_headers, fields.data, fields.size));
    }
    header->has_packed_headers = true;
    memory_release(input->ctx, list->data);
    return STATUS_OK;
}

typedef struct {
    Jpeg2000Input *input;
    int component_count;
    bool is_main;
    Jpeg2000Header *header;
    Buffer packed; /* PackedPart */
} Walk;

static Status take_segment(Walk *walk, int marker, Jpeg2000Extent contents) {
    Context *ctx = walk->input->ctx;
    Jpeg2000Header *header = walk->header;
    Jpeg2000Fields fields;
    if (marker == (walk->is_main ? JPEG2000_TLM : JPEG2000_PLT))
        return buffer_append(ctx, &header->lengths, &contents, sizeof contents);
    if (marker == (walk->is_main ? JPEG2000_PPM : JPEG2000_PPT)) {
        TRY(jpeg2000_view_fields(walk->input, contents, &fields));
        if (!fields.size) return jpeg2000_bad_segment(ctx, walk->is_main ? "PPM" : "PPT");
        const PackedPart part = {fields.data[0], {contents.start + 1, contents.end}};
        return buffer_append(ctx, &walk->packed, &part, sizeof part);
    }
    switch (marker) {
    case JPEG2000_COM: return buffer_append(ctx, &header->comments, &contents, sizeof contents);
    case JPEG2000_CAP:
        TRY(jpeg2000_view_fields(walk->input, contents, &fields));
        header->parts = jpeg2000_take_field(&fields, 4);
        return STATUS_OK;
    case JPEG2000_COD:
    case JPEG2000_COC:
    case JPEG2000_QCD:
    case JPEG2000_QCC:
    case JPEG2000_RGN:
    case JPEG2000_POC:
        TRY(jpeg2000_view_fields(walk->input, contents, &fields));
        return jpeg2000_parse_setting(&fields, marker, walk->component_count, header);
    default:
        if (feature_of_part_2(marker)) return jpeg2000_needs_part_2(ctx, feature_of_part_2(marker));
        return STATUS_OK;
    }
}

static Status no_segment(Context *ctx, uint64_t at) {
    return context_fail(ctx, STATUS_CORRUPT,
                        "a JPEG 2000 header is damaged: no segment starts at byte %" PRIu64
                        " of the codestream",
                        at);
}

Status jpeg2000_read_header(Jpeg2000Input *input, const Jpeg2000Picture *picture, bool is_main,
                            Jpeg2000Extent *extent, Jpeg2000Header *header, bool *found) {
    Walk walk = {input, picture->component_count, is_main, header};
    *found = false;
    while (jpeg2000_extent_size(*extent) >= JPEG2000_MARKER_BYTES) {
        TRY(context_poll(input->ctx));
        int marker, length;
        TRY(jpeg2000_input_marker(input, *extent, &marker));
        *found = marker == (is_main ? JPEG2000_SOT : JPEG2000_SOD);
        if (*found) break;
        if (marker < FIRST_MARKER || marker >= JPEG2000_SOT)
            return no_segment(input->ctx, extent->start);
        const Jpeg2000Extent rest = {extent->start + JPEG2000_MARKER_BYTES, extent->end};
        if (stands_alone(marker)) {
            *extent = rest;
            continue;
        }
        TRY(jpeg2000_input_marker(input, rest, &length));
        if (jpeg2000_extent_size(rest) < (uint64_t)MAX(length, LENGTH_BYTES)) break;
        if (length < LENGTH_BYTES) return no_segment(input->ctx, extent->start);
        extent->start = rest.start + length;
        TRY(take_segment(&walk, marker,
                         (Jpeg2000Extent){rest.start + LENGTH_BYTES, extent->start}));
    }
    return join_packed(input, &walk.packed, header);
}

void jpeg2000_close_header(Context *ctx, Jpeg2000Header *header) {
    jpeg2000_arena_release(ctx, &header->arena);
    memory_release(ctx, header->progressions.data);
    memory_release(ctx, header->packed_headers.data);
    memory_release(ctx, header->lengths.data);
    memory_release(ctx, header->comments.data);
    *header = (Jpeg2000Header){0};
}

static void overrule(Jpeg2000Settings *settings, const Jpeg2000Settings *by) {
    if (by->coding) settings->coding = by->coding;
    if (by->quantization) settings->quantization = by->quantization;
    if (by->has_roi) settings->roi_shift = by->roi_shift;
}

Jpeg2000Settings jpeg2000_settings(const Jpeg2000Header *main_header, const Jpeg2000Header *tile,
                                   int component) {
    Jpeg2000Settings settings = main_header->all;
    if (main_header->own) overrule(&settings, &main_header->own[component]);
    if (tile) overrule(&settings, &tile->all);
    if (tile && tile->own) overrule(&settings, &tile->own[component]);
    return settings;
}
