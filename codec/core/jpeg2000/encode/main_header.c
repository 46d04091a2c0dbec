#include "jpeg2000/encode/main_header.h"

#include "jpeg2000/common/markers.h"
#include "jpeg2000/common/steps.h"
#include "jpeg2000/encode/blocks.h"

enum { SIGNED_SAMPLES = 0x80 /* table A.11 */, HAS_IRREVERSIBLE_BLOCKS = 0x20 /* T.814, A.3.6 */ };

void jpeg2000_settle_quantization(const Jpeg2000Encoder *encoder,
                                  Jpeg2000Quantization quantizations[JPEG2000_KINDS]) {
    int guard_bits = 1;
    for (size_t i = 0; i < encoder->block_count; i++)
        guard_bits = MAX(guard_bits, encoder->blocks[i].guard_bits);
    assert(guard_bits <= JPEG2000_MAX_GUARD_BITS);
    for (int kind = 0; kind < JPEG2000_KINDS; kind++) {
        Jpeg2000Quantization *quantization = &quantizations[kind];
        const bool reversible = jpeg2000_is_reversible(encoder, kind);
        quantization->style = reversible ? JPEG2000_NO_QUANTIZATION : JPEG2000_LISTED_STEPS;
        quantization->guard_bits = guard_bits;
        quantization->step_count = encoder->band_count;
        for (int band = 0; band < encoder->band_count; band++) {
            quantization->steps[band] = jpeg2000_trial_step(encoder, kind, band);
            /* A band without a plane is legal, but some decoders refuse it. */
            if (jpeg2000_band_planes(quantization, band) == 0) quantization->guard_bits++;
        }
    }
}

static void put_siz(const Jpeg2000Encoder *encoder, Jpeg2000Sink *sink) {
    const Jpeg2000Picture *picture = &encoder->picture;
    const int grid[] = {picture->area.x.end,   picture->area.y.end, picture->area.x.start,
                        picture->area.y.start, picture->tile_width, picture->tile_height,
                        picture->tile_left,    picture->tile_top};
    jpeg2000_put_segment(sink, JPEG2000_SIZ, 4 + 4 * COUNT_OF(grid) + 3 * picture->component_count);
    jpeg2000_put(sink, encoder->layout.high_throughput ? JPEG2000_NEEDS_CAP : 0, 2);
    for (int i = 0; i < COUNT_OF(grid); i++) jpeg2000_put(sink, grid[i], 4);
    jpeg2000_put(sink, picture->component_count, 2);
    for (int c = 0; c < picture->component_count; c++) {
        const Jpeg2000Component *component = &picture->components[c];
        jpeg2000_put(sink, (component->bits - 1) | (component->is_signed ? SIGNED_SAMPLES : 0), 1);
        jpeg2000_put(sink, component->step_x, 1);
        jpeg2000_put(sink, component->step_y, 1);
    }
}

/* T.814, table A.4: the least P whose bound B on the magnitudes' planes is at least `planes`. */
static int magnitude_bound(int planes) {
    return planes < 28 ? MAX(planes - 8, 0) : 19 + ceil_div(planes - 27, 4);
}

/* The zeros of Ccap say that all blocks are HT, with one set of passes, and that no tile differs.
 */
static void put_cap(const Jpeg2000Encoder *encoder, const Jpeg2000Quantization *quantizations,
                    Jpeg2000Sink *sink) {
    int planes = 0;
    for (int c = 0; c < encoder->image.channels; c++) {
        const Jpeg2000Quantization *quantization = &quantizations[jpeg2000_kind(encoder, c)];
        for (int band = 0; band < encoder->band_count; band++)
            planes = MAX(planes, jpeg2000_band_planes(quantization, band));
    }
    const int wavelets = encoder->layout.reversible ? 0 : HAS_IRREVERSIBLE_BLOCKS;
    jpeg2000_put_segment(sink, JPEG2000_CAP, 6);
    jpeg2000_put(sink, JPEG2000_CAP_OF_PART(15), 4);
    jpeg2000_put(sink, wavelets | magnitude_bound(planes), 2);
}

static bool has_precincts(const Jpeg2000Layout *layout) {
    return layout->precinct_log < JPEG2000_MAX_PRECINCT_LOG;
}

static int coding_bytes(const Jpeg2000Layout *layout) {
    return 5 + (has_precincts(layout) ? layout->levels + 1 : 0);
}

/* Table A.15. */
static void put_coding(const Jpeg2000Encoder *encoder, bool reversible, Jpeg2000Sink *sink) {
    const Jpeg2000Coding *coding = &encoder->coding;
    jpeg2000_put(sink, coding->levels, 1);
    jpeg2000_put(sink, coding->block_width_log - 2, 1);
    jpeg2000_put(sink, coding->block_height_log - 2, 1);
    jpeg2000_put(sink, coding->style, 1);
    jpeg2000_put(sink, reversible, 1);
    for (int r = 0; has_precincts(&encoder->layout) && r <= coding->levels; r++)
        jpeg2000_put(sink, coding->precinct_height_log[r] << 4 | coding->precinct_width_log[r], 1);
}

static int component_bytes(const Jpeg2000Encoder *encoder) {
    return encoder->image.channels > 256 ? 2 : 1;
}

static void put_cod_and_coc(const Jpeg2000Encoder *encoder, Jpeg2000Sink *sink) {
    const Jpeg2000Layout *layout = &encoder->layout;
    const int flags = has_precincts(layout) ? JPEG2000_HAS_PRECINCTS : 0;
    jpeg2000_put_segment(sink, JPEG2000_COD, 5 + coding_bytes(layout));
    jpeg2000_put(sink, flags, 1);
    jpeg2000_put(sink, layout->order, 1);
    jpeg2000_put(sink, layout->layers, 2);
    jpeg2000_put(sink, layout->color_transform, 1);
    put_coding(encoder, layout->reversible, sink);
    if (layout->reversible || !layout->exact_alpha) return;
    jpeg2000_put_segment(sink, JPEG2000_COC, component_bytes(encoder) + 1 + coding_bytes(layout));
    jpeg2000_put(sink, encoder->image.channels - 1, component_bytes(encoder));
    jpeg2000_put(sink, flags, 1);
    put_coding(encoder, true, sink);
}

/* QCD if `index_bytes` is 0, and else the QCC of a component (tables A.28 to A.31). */
static void put_quantization(const Jpeg2000Quantization *quantization, int component,
                             int index_bytes, Jpeg2000Sink *sink) {
    /* Without quantisation only the high byte is written, which has the exponent. */
    const int step_bytes = quantization->style == JPEG2000_NO_QUANTIZATION ? 1 : 2;
    jpeg2000_put_segment(sink, index_bytes ? JPEG2000_QCC : JPEG2000_QCD,
                         index_bytes + 1 + step_bytes * quantization->step_count);
    jpeg2000_put(sink, component, index_bytes);
    jpeg2000_put(sink, quantization->guard_bits << 5 | quantization->style, 1);
    for (int band = 0; band < quantization->step_count; band++)
        jpeg2000_put(sink, quantization->steps[band] >> 8 * (2 - step_bytes), step_bytes);
}

static bool are_alike(const Jpeg2000Quantization *a, const Jpeg2000Quantization *b) {
    return a->style == b->style && a->guard_bits == b->guard_bits &&
           memcmp(a->steps, b->steps, a->step_count * sizeof *a->steps) == 0;
}

void jpeg2000_put_main_header(const Jpeg2000Encoder *encoder,
                              const Jpeg2000Quantization quantizations[JPEG2000_KINDS],
                              Jpeg2000Sink *sink) {
    jpeg2000_put(sink, JPEG2000_SOC, JPEG2000_MARKER_BYTES);
    put_siz(encoder, sink);
    if (encoder->layout.high_throughput) put_cap(encoder, quantizations, sink);
    put_cod_and_coc(encoder, sink);
    const Jpeg2000Quantization *usual = &quantizations[JPEG2000_BRIGHTNESS];
    put_quantization(usual, 0, 0, sink);
    for (int c = 1; c < encoder->image.channels; c++) {
        const Jpeg2000Quantization *own = &quantizations[jpeg2000_kind(encoder, c)];
        if (!are_alike(own, usual)) put_quantization(own, c, component_bytes(encoder), sink);
    }
}
