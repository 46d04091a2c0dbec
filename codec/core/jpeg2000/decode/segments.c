#include "jpeg2000/decode/segments.h"

#include <inttypes.h>

#include "base/image.h"
#include "jpeg2000/common/steps.h"

Status jpeg2000_bad_segment(Context *ctx, const char *name) {
    return context_fail(ctx, STATUS_CORRUPT, "the JPEG 2000 codestream has a bad %s segment", name);
}

Status jpeg2000_needs_part_2(Context *ctx, const char *feature) {
    return context_fail(ctx, STATUS_CORRUPT,
                        "the file uses %s from JPEG 2000 Part 2, which is not supported", feature);
}

static int take_byte(Jpeg2000Fields *fields) { return (int)jpeg2000_take_field(fields, 1); }
static int take_pair(Jpeg2000Fields *fields) { return (int)jpeg2000_take_field(fields, 2); }

/* ---- SIZ (A.5.1) ---- */

typedef struct {
    uint32_t end, start, tile_length, tile_start;
} Axis;

static bool axis_holds(Axis axis) {
    return axis.start < axis.end && axis.tile_start <= axis.start &&
           axis.start - axis.tile_start < axis.tile_length;
}

static Status parse_component(Jpeg2000Fields *fields, Jpeg2000Component *component) {
    enum { SIGNED = 0x80, MOST_BITS = 38 };
    const int depth = take_byte(fields);
    component->bits = (depth & ~SIGNED) + 1;
    component->is_signed = depth & SIGNED;
    component->step_x = take_byte(fields);
    component->step_y = take_byte(fields);
    if (!component->step_x || !component->step_y || component->bits > MOST_BITS)
        return jpeg2000_bad_segment(fields->ctx, "SIZ");
    if (component->bits <= IMAGE_MAX_BITS) return STATUS_OK;
    return context_fail(fields->ctx, STATUS_CORRUPT,
                        "JPEG 2000 samples of %d bits are not supported; the most is %d",
                        component->bits, IMAGE_MAX_BITS);
}

Status jpeg2000_parse_siz(Jpeg2000Fields *fields, Jpeg2000Picture *picture, int *capabilities) {
    enum { COMPONENT_BYTES = 3 };
    Context *ctx = fields->ctx;
    *capabilities = take_pair(fields);
    uint32_t values[8];
    for (int i = 0; i < COUNT_OF(values); i++) values[i] = jpeg2000_take_field(fields, 4);
    const Axis x = {values[0], values[2], values[4], values[6]};
    const Axis y = {values[1], values[3], values[5], values[7]};
    const int count = take_pair(fields);
    if (!axis_holds(x) || !axis_holds(y) || count < 1 || count > JPEG2000_MAX_COMPONENTS ||
        jpeg2000_fields_left(fields) < COMPONENT_BYTES * count)
        return jpeg2000_bad_segment(ctx, "SIZ");
    if (MAX(x.end, y.end) > JPEG2000_MAX_COORDINATE) {
        TRY(context_check_pixels(ctx, x.end - x.start, y.end - y.start));
        return context_fail(ctx, STATUS_CORRUPT,
                            "a JPEG 2000 picture that reaches beyond 2^30 is not supported");
    }
    /* A tile that is longer than any picture is as good as one that just holds it. */
    *picture =
        (Jpeg2000Picture){.area = {{(int)x.start, (int)x.end}, {(int)y.start, (int)y.end}},
                          .tile_left = (int)x.tile_start,
                          .tile_top = (int)y.tile_start,
                          .tile_width = (int)MIN(x.tile_length, (uint32_t)JPEG2000_MAX_COORDINATE),
                          .tile_height = (int)MIN(y.tile_length, (uint32_t)JPEG2000_MAX_COORDINATE),
                          .component_count = count};
    ALLOCATE(ctx, picture->components, count);
    for (int c = 0; c < count; c++) TRY(parse_component(fields, &picture->components[c]));
    return STATUS_OK;
}

/* ---- COD and COC (A.6.1 and A.6.2) ---- */

static Status parse_scheme(Jpeg2000Fields *fields, int flags, Jpeg2000Scheme *scheme) {
    const int order = take_byte(fields), layers = take_pair(fields), transform = take_byte(fields);
    if (order > JPEG2000_CPRL || layers == 0) return jpeg2000_bad_segment(fields->ctx, "COD");
    if (flags & ~(JPEG2000_HAS_PRECINCTS | JPEG2000_MAY_HAVE_SOP | JPEG2000_HAS_EPH))
        return jpeg2000_needs_part_2(fields->ctx, "shifted code blocks");
    if (transform > 1) return jpeg2000_needs_part_2(fields->ctx, "a transform across components");
    *scheme = (Jpeg2000Scheme){flags & JPEG2000_HAS_EPH, transform, (Jpeg2000Order)order, layers};
    return STATUS_OK;
}

static Status parse_coding(Jpeg2000Fields *fields, int flags, const char *name,
                           Jpeg2000Coding *coding) {
    enum { SMALLEST_BLOCK_LOG = 2, LARGEST_BLOCK_LOG = 12, UNDIVIDED = 0xFF };
    coding->levels = take_byte(fields);
    coding->block_width_log = take_byte(fields) + SMALLEST_BLOCK_LOG;
    coding->block_height_log = take_byte(fields) + SMALLEST_BLOCK_LOG;
    coding->style = (unsigned)take_byte(fields);
    const int wavelet = take_byte(fields);
    coding->reversible = wavelet == 1;
    if (wavelet > 1) return jpeg2000_needs_part_2(fields->ctx, "a wavelet of its own");
    bool holds = coding->levels <= JPEG2000_MAX_LEVELS &&
                 coding->block_width_log + coding->block_height_log <= LARGEST_BLOCK_LOG;
    for (int r = 0; holds && r <= coding->levels; r++) {
        const int logs = flags & JPEG2000_HAS_PRECINCTS ? take_byte(fields) : UNDIVIDED;
        coding->precinct_width_log[r] = logs & 15;
        coding->precinct_height_log[r] = (uint8_t)(logs >> 4);
        holds = r == 0 || (coding->precinct_width_log[r] && coding->precinct_height_log[r]);
    }
    if (holds && jpeg2000_fields_left(fields) >= 0) return STATUS_OK;
    return jpeg2000_bad_segment(fields->ctx, name);
}

/* ---- QCD and QCC (A.6.4 and A.6.5) ---- */

static Status parse_quantization(Jpeg2000Fields *fields, const char *name,
                                 Jpeg2000Quantization *quantization) {
    const int flags = take_byte(fields), style = flags & 31;
    if (style > JPEG2000_LISTED_STEPS) return jpeg2000_needs_part_2(fields->ctx, "a quantiser");
    const bool has_mantissas = style != JPEG2000_NO_QUANTIZATION;
    const int count = MIN(jpeg2000_fields_left(fields) >> has_mantissas, JPEG2000_MAX_BANDS);
    if (count < 1) return jpeg2000_bad_segment(fields->ctx, name);
    *quantization = (Jpeg2000Quantization){(Jpeg2000QuantizationStyle)style, flags >> 5, count};
    for (int band = 0; band < count; band++)
        quantization->steps[band] = has_mantissas ? (Jpeg2000Step)take_pair(fields)
                                                  : jpeg2000_step_of(take_byte(fields) >> 3, 0);
    return STATUS_OK;
}

/* ---- RGN and POC (A.6.3 and A.6.6) ---- */

static Status parse_roi(Jpeg2000Fields *fields, Jpeg2000Settings *settings) {
    if (take_byte(fields) != 0) return jpeg2000_needs_part_2(fields->ctx, "a shaped region");
    settings->has_roi = true;
    settings->roi_shift = take_byte(fields);
    return jpeg2000_fields_left(fields) < 0 ? jpeg2000_bad_segment(fields->ctx, "RGN") : STATUS_OK;
}

static int component_bytes(int component_count) { return component_count > 256 ? 2 : 1; }

static Status parse_progressions(Jpeg2000Fields *fields, int component_count, Buffer *list) {
    Context *ctx = fields->ctx;
    const int bytes = component_bytes(component_count);
    while (jpeg2000_fields_left(fields) > 0) {
        Jpeg2000Progression next;
        next.resolutions.start = take_byte(fields);
        next.components.start = (int)jpeg2000_take_field(fields, bytes);
        next.layers = take_pair(fields);
        next.resolutions.end = take_byte(fields);
        next.components.end = (int)jpeg2000_take_field(fields, bytes);
        if (next.components.end == 0) next.components.end = component_count;
        const int order = take_byte(fields);
        if (order > JPEG2000_CPRL || jpeg2000_fields_left(fields) < 0)
            return jpeg2000_bad_segment(ctx, "POC");
        next.order = (Jpeg2000Order)order;
        if (list->size / sizeof next >= ctx->max_scans)
            return context_fail(ctx, STATUS_LIMIT,
                                "the file has more progressions than max_scans=%" PRIu64,
                                ctx->max_scans);
        TRY(buffer_append(ctx, list, &next, sizeof next));
    }
    return STATUS_OK;
}

/* Reads a component's number, and finds what the header says of that one. */
static Status take_own(Jpeg2000Fields *fields, int component_count, const char *name,
                       Jpeg2000Header *header, Jpeg2000Settings **settings) {
    const int component = (int)jpeg2000_take_field(fields, component_bytes(component_count));
    if (component >= component_count) return jpeg2000_bad_segment(fields->ctx, name);
    if (!header->own) JPEG2000_TAKE(fields->ctx, &header->arena, header->own, component_count);
    *settings = &header->own[component];
    return STATUS_OK;
}

Status jpeg2000_parse_setting(Jpeg2000Fields *fields, int marker, int component_count,
                              Jpeg2000Header *header) {
    if (marker == JPEG2000_POC)
        return parse_progressions(fields, component_count, &header->progressions);
    const char *name = marker == JPEG2000_COD   ? "COD"
                       : marker == JPEG2000_COC ? "COC"
                       : marker == JPEG2000_QCD ? "QCD"
                       : marker == JPEG2000_QCC ? "QCC"
                                                : "RGN";
    Jpeg2000Settings *settings = &header->all;
    if (marker != JPEG2000_COD && marker != JPEG2000_QCD)
        TRY(take_own(fields, component_count, name, header, &settings));
    if (marker == JPEG2000_RGN) return parse_roi(fields, settings);

    if (marker == JPEG2000_QCD || marker == JPEG2000_QCC) {
        if (!settings->quantization)
            JPEG2000_TAKE(fields->ctx, &header->arena, settings->quantization, 1);
        return parse_quantization(fields, name, settings->quantization);
    }
    const int flags = take_byte(fields);
    if (marker == JPEG2000_COD) TRY(parse_scheme(fields, flags, &header->scheme));
    if (!settings->coding) JPEG2000_TAKE(fields->ctx, &header->arena, settings->coding, 1);
    return parse_coding(fields, flags, name, settings->coding);
}
