#include "jpeg2000/decode/blocks.h"

#include <math.h>
#include <stdio.h>

/* The passes that count, and the bytes that they are coded in. */
typedef struct {
    Jpeg2000CodedBlock coded;
    Jpeg2000Segment segments[JPEG2000_MAX_PASSES];
    /* The pieces that those are made of, from the newest. Each has at least one pass. */
    const Jpeg2000Piece *pieces[JPEG2000_MAX_PASSES];
    int piece_count;
    int fraction_bits;
} Assembly;

static int last_pass(const Jpeg2000Piece *piece) { return piece->first_pass + piece->passes - 1; }

/* How many planes below the block's first one a pass lies. */
static int plane_of(int pass) { return (pass + EBCOT_PLANE_PASSES - 1) / EBCOT_PLANE_PASSES; }

/* Lists the last cleanup pass that has bytes, and the refinement passes that follow it. */
static void choose_ht_pieces(const Jpeg2000Piece *newest, Assembly *assembly) {
    const Jpeg2000Piece *cleanup = newest;
    while (cleanup && !(last_pass(cleanup) % EBCOT_PLANE_PASSES == 0 && cleanup->size))
        cleanup = cleanup->older;
    if (!cleanup) return;
    for (const Jpeg2000Piece *piece = newest; piece != cleanup->older; piece = piece->older)
        if (last_pass(piece) < last_pass(cleanup) + EBCOT_PLANE_PASSES)
            assembly->pieces[assembly->piece_count++] = piece;
    assembly->coded.zero_planes = newest->zero_planes + plane_of(last_pass(cleanup));
}

/* Lists all the pieces, unless their passes go below the words. Where a band has more planes than
 * a word, as with a region of interest, those that the block leaves empty give way. */
static void choose_ebcot_pieces(const Jpeg2000Piece *newest, Assembly *assembly) {
    const int spared = clamp(1 - assembly->fraction_bits, 0, newest->zero_planes);
    assembly->fraction_bits += spared;
    assembly->coded.zero_planes = newest->zero_planes - spared;
    if (last_pass(newest) >= JPEG2000_MAX_PASSES) return;
    for (const Jpeg2000Piece *piece = newest; piece; piece = piece->older)
        assembly->pieces[assembly->piece_count++] = piece;
}

static bool starts_segment(const Jpeg2000Piece *piece, const Jpeg2000Piece *before, bool is_ht,
                           unsigned style) {
    if (is_ht) return piece->first_pass % EBCOT_PLANE_PASSES == 1;
    return ebcot_segment_passes(style, last_pass(before)) == 1;
}

/* A segment of one piece stays where it is. */
static Status join_pieces(Jpeg2000BlockDecoder *decoder, Assembly *assembly, bool is_ht) {
    Buffer *joined = &decoder->joined;
    joined->size = 0;
    if (assembly->piece_count > 1) {
        size_t total = 0;
        for (int i = 0; i < assembly->piece_count; i++) total += assembly->pieces[i]->size;
        TRY(buffer_reserve(decoder->stream->ctx, joined, total));
    }
    Jpeg2000Segment *segment = NULL;
    bool is_copy = false;
    for (int i = assembly->piece_count - 1; i >= 0; i--) {
        const Jpeg2000Piece *piece = assembly->pieces[i];
        if (!segment ||
            starts_segment(piece, assembly->pieces[i + 1], is_ht, assembly->coded.shape.style)) {
            /* Placeholder passes come with the first cleanup pass. */
            const int passes = is_ht && !segment ? 1 : piece->passes;
            segment = &assembly->segments[assembly->coded.segment_count++];
            *segment = (Jpeg2000Segment){piece->data, piece->size, passes};
            is_copy = false;
            continue;
        }
        if (!is_copy) {
            segment->data = memcpy(joined->data + joined->size, segment->data, segment->size);
            joined->size += segment->size;
            is_copy = true;
        }
        memcpy(joined->data + joined->size, piece->data, piece->size);
        joined->size += piece->size;
        segment->size += piece->size;
        segment->passes += piece->passes;
    }
    return STATUS_OK;
}

/* The bit of the words that the last pass is of. */
static int lowest_bit(const Jpeg2000CodedBlock *coded) {
    int passes = 0;
    for (int i = 0; i < coded->segment_count; i++) passes += coded->segments[i].passes;
    return JPEG2000_TOP_BIT - coded->zero_planes - plane_of(passes - 1);
}

/* H.1: what lies from `region_bit` up belongs to the region, and the rest is raised to match it. */
static void undo_roi(const Jpeg2000BlockShape *shape, int shift, int region_bit, uint32_t *words) {
    assert(region_bit >= 1 && region_bit <= JPEG2000_TOP_BIT);
    const uint32_t below = (1u << region_bit) - 1, half = 1u << (region_bit - 1);
    for (int y = 0; y < shape->height; y++) {
        uint32_t *row = words + y * jpeg2000_block_stride(shape->width);
        for (int x = 0; x < shape->width; x++) {
            const uint32_t magnitude = row[x] & ~JPEG2000_SIGN;
            const uint32_t in_region = (magnitude & ~below) | (magnitude & below ? half : 0);
            const uint32_t outside = (uint32_t)((uint64_t)magnitude << MIN(shift, 32));
            row[x] = (row[x] & JPEG2000_SIGN) | (magnitude > below ? in_region : outside);
        }
    }
}

static Status run_coder(Jpeg2000BlockDecoder *decoder, const Jpeg2000CodedBlock *coded, bool is_ht,
                        uint32_t *words, bool *is_sound) {
    Context *ctx = decoder->stream->ctx;
    if (is_ht && !decoder->ht) TRY(ht_open_decoder(ctx, &decoder->ht));
    if (!is_ht && !decoder->ebcot) TRY(ebcot_new_decoder(ctx, &decoder->ebcot));
    *is_sound =
        is_ht ? ht_decode(decoder->ht, coded, words) : ebcot_decode(decoder->ebcot, coded, words);
    return STATUS_OK;
}

/* A block that asks for more than a word holds is damaged, unless its band has such planes. */
static Status refuse(const Jpeg2000Codestream *stream, const Jpeg2000BlockAddress *address) {
    const int planes = address->band->planes;
    if (planes <= JPEG2000_MAX_PLANES)
        return jpeg2000_report_flaw(stream, STATUS_CORRUPT, address->tile,
                                    "has a code block with more passes than planes");
    char message[sizeof stream->ctx->message];
    snprintf(message, sizeof message,
             "JPEG 2000 code blocks of %d bit planes are not supported; the most is %d", planes,
             JPEG2000_MAX_PLANES);
    return jpeg2000_fail_or_warn(stream, STATUS_CORRUPT, message);
}

/* Lists no pieces for an HT block that has only placeholders, or for one of Part 1 that has too
 * many passes. */
static Status assemble(Jpeg2000BlockDecoder *decoder, const Jpeg2000BlockAddress *address,
                       Area area, const Jpeg2000Piece *newest, Assembly *assembly) {
    const Jpeg2000TileBand *band = address->band;
    const unsigned style = address->settings->coding->style;
    assembly->coded = (Jpeg2000CodedBlock){
        .shape = {area_width(area), area_height(area), band->geometry->orientation,
                  newest->is_ht ? style : jpeg2000_ebcot_style(style)},
        .segments = assembly->segments};
    assembly->piece_count = 0;
    assembly->fraction_bits = JPEG2000_TOP_BIT + 1 - band->planes;
    if (newest->is_ht) choose_ht_pieces(newest, assembly);
    else choose_ebcot_pieces(newest, assembly);
    return join_pieces(decoder, assembly, newest->is_ht);
}

/* The last plane is the band's lowest at most, except that HT may refine the one below it. */
static bool passes_fit(const Assembly *assembly, bool is_ht) {
    const int spare = is_ht && assembly->coded.segment_count > 1;
    return lowest_bit(&assembly->coded) >= MAX(assembly->fraction_bits - spare, 1);
}

Status jpeg2000_decode_block(Jpeg2000BlockDecoder *decoder, const Jpeg2000BlockAddress *address,
                             uint32_t *words, Jpeg2000DecodedBlock *decoded) {
    const Jpeg2000TileBand *band = address->band;
    const Area area = jpeg2000_block_area(band->geometry, address->column, address->row);
    const Jpeg2000Piece *newest =
        band->newest[area_index(band->wanted, address->column, address->row)];
    *decoded = (Jpeg2000DecodedBlock){.columns = area.x};
    if (!newest) return STATUS_OK;

    Assembly assembly; /* whose lists are long, and are not cleared */
    TRY(assemble(decoder, address, area, newest, &assembly));
    if (!assembly.piece_count) return newest->is_ht ? STATUS_OK : refuse(decoder->stream, address);

    /* The words may lie wholly below a region of interest, or wholly in it. */
    const int shift = address->settings->roi_shift, region_bit = assembly.fraction_bits + shift;
    const int fraction_bits = region_bit > JPEG2000_TOP_BIT ? assembly.fraction_bits : region_bit;
    const bool reversible = address->settings->coding->reversible;
    if (!passes_fit(&assembly, newest->is_ht) || (reversible && fraction_bits < 1))
        return refuse(decoder->stream, address);

    bool is_sound;
    TRY(run_coder(decoder, &assembly.coded, newest->is_ht, words, &is_sound));
    if (shift && region_bit >= 1 && region_bit <= JPEG2000_TOP_BIT)
        undo_roi(&assembly.coded.shape, shift, region_bit, words);
    decoded->words = words;
    decoded->stride = jpeg2000_block_stride(area_width(area));
    decoded->fraction_bits = fraction_bits;
    decoded->unit = reversible ? 0 : ldexpf(band->step, -fraction_bits);
    if (is_sound) return STATUS_OK;
    return jpeg2000_report_flaw(decoder->stream, STATUS_CORRUPT, address->tile,
                                "has a bad code block");
}

void jpeg2000_close_block_decoder(Jpeg2000BlockDecoder *decoder) {
    Context *ctx = decoder->stream->ctx;
    memory_release(ctx, decoder->ebcot);
    memory_release(ctx, decoder->ht);
    memory_release(ctx, decoder->joined.data);
}
