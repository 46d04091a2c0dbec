/* Input: tier, the block's orientation, its width - 1 and height - 1 in two bytes each, its style,
 * its number of zero planes and of planes to code, and then the body.
 *
 * The body is decoded as a block's bytes. The words that come of it are then encoded, and each cut
 * must be as short, and lower the error by as much, as the encoder says. */
#include <math.h>

#include "block_shape.h"
#include "jpeg2000/ebcot/scan.h"

enum { STYLES = 0x3F, EXACT = 0x40 };

/* Shares the body out among the segments, each in memory of exactly its size. */
static void decode_body(EbcotDecoder *decoder, Jpeg2000CodedBlock block, int passes, Input body,
                        uint32_t *words) {
    Jpeg2000Segment segments[JPEG2000_MAX_PASSES];
    block.segments = segments;
    for (int pass = 0; pass < passes;) {
        int count = MIN(ebcot_segment_passes(block.shape.style, pass), passes - pass);
        size_t size = body.size * count / (passes - pass);
        segments[block.segment_count++] =
            (Jpeg2000Segment){memcpy(malloc(size), body.data, size), size, count};
        body = (Input){body.data + size, body.size - size};
        pass += count;
    }
    ebcot_decode(decoder, &block, words);
    for (int i = 0; i < block.segment_count; i++) free((void *)segments[i].data);
}

static double value_of(uint32_t word) {
    return word & JPEG2000_SIGN ? -(double)(word & ~JPEG2000_SIGN) : word;
}

/* Whether `decoded` is what the first `passes` say of `words`: a sample is in the middle of the
 * right interval, which is of the last pass's plane or, before its cleanup, of the plane above. */
static bool agrees(const uint32_t *words, const uint32_t *decoded, int count, int zero_planes,
                   int passes) {
    int bit = ebcot_pass_bit(zero_planes, passes - 1);
    int top = bit + (ebcot_pass_kind(passes - 1) != EBCOT_CLEANUP_PASS);
    for (int i = 0; i < count; i++) {
        int known = decoded[i] ? __builtin_ctz(decoded[i]) + 1 : top;
        uint32_t wrong = (words[i] ^ decoded[i]) & (decoded[i] ? UINT32_MAX : ~JPEG2000_SIGN);
        if (known < bit || known > top || wrong >> known) return false;
    }
    return true;
}

static void check_cuts(EbcotDecoder *decoder, const Jpeg2000BlockShape *shape,
                       const uint32_t *words, const EbcotGoal *goal, const EbcotCode *code) {
    int count = jpeg2000_block_stride(shape->width) * shape->height;
    uint32_t *decoded = calloc(count, sizeof *decoded), *other = malloc(count * sizeof *other);
    uint32_t kept = goal->exact ? UINT32_MAX << goal->lowest_bit : UINT32_MAX;
    Jpeg2000Segment segment = {code->data};
    Jpeg2000CodedBlock block = {*shape, code->zero_planes, 1, &segment};
    for (int pass = 0; pass < code->passes; pass++) {
        EbcotCut cut = code->cuts[pass];
        if (cut.size < segment.size || (cut.size && code->data[cut.size - 1] == 0xFF)) abort();
        memcpy(other, decoded, count * sizeof *other);
        segment = (Jpeg2000Segment){code->data, cut.size, pass + 1};
        if (!ebcot_decode(decoder, &block, decoded)) abort();
        if (!agrees(words, decoded, count, code->zero_planes, pass + 1)) abort();

        double reduction = 0, tolerance = 0;
        for (int i = 0; i < count; i++) {
            if (other[i] == decoded[i]) continue;
            double before = value_of(words[i]) - value_of(other[i] & kept);
            double after = value_of(words[i]) - value_of(decoded[i] & kept);
            reduction += before * before - after * after;
            tolerance += ldexp(1e-5, 2 * ebcot_pass_bit(code->zero_planes, pass));
        }
        if (fabs(reduction - cut.reduction) > tolerance) abort();

        if (!cut.size) continue;
        segment.size--;
        ebcot_decode(decoder, &block, other);
        if (!memcmp(other, decoded, count * sizeof *other)) abort();
        segment.size++;
    }
    if (code->size != segment.size) abort();
    free(other);
    free(decoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Jpeg2000CodedBlock block = {take_block_shape(&input)};
    int options = take_byte(&input);
    block.shape.style = options & STYLES;
    block.zero_planes = take_byte(&input) % JPEG2000_MAX_PLANES;
    int planes = 1 + take_byte(&input) % (JPEG2000_MAX_PLANES - block.zero_planes);
    int passes = EBCOT_PLANE_PASSES * planes - 2;

    EbcotDecoder *decoder;
    EbcotEncoder *encoder;
    if (ebcot_new_decoder(&ctx, &decoder) || ebcot_new_encoder(&ctx, &encoder)) abort();
    int count = jpeg2000_block_stride(block.shape.width) * round_up(block.shape.height, EBCOT_ROWS);
    uint32_t *words = calloc(count, sizeof *words);
    decode_body(decoder, block, passes, input, words);

    block.shape.style = 0;
    EbcotGoal goal = {ebcot_pass_bit(block.zero_planes, passes - 1), options & EXACT, true};
    for (int i = 0; goal.exact && i < count; i++) words[i] &= UINT32_MAX << goal.lowest_bit;
    check_cuts(decoder, &block.shape, words, &goal,
               ebcot_encode(encoder, &block.shape, words, &goal));
    free(words);
    close_context(&ctx, STATUS_OK);
    return 0;
}
