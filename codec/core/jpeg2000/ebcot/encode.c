/* Takes a block through its passes, and finds where its bytes can be cut. */
#include "base/memory.h"
#include "jpeg2000/ebcot/encoder.h"

static void define_symbol(uint8_t *meanings, int symbol, int context, bool flips) {
    for (int bit = 0; bit < 2; bit++) meanings[2 * symbol + bit] = 2 * context + (bit ^ flips);
}

static void define_symbols(uint8_t *meanings, DwtOrientation orientation) {
    for (int i = 0; i < EBCOT_NEIGHBOURHOODS; i++)
        define_symbol(meanings, EBCOT_SYMBOL_SIGNIFICANCE + i,
                      ebcot_significance_context(orientation, i), false);
    for (int i = 0; i < EBCOT_LEANINGS; i++)
        define_symbol(meanings, EBCOT_SYMBOL_SIGN + i, ebcot_sign_context(i), ebcot_sign_flips(i));
    for (int i = 0; i < EBCOT_RUN - EBCOT_REFINEMENT; i++)
        define_symbol(meanings, EBCOT_SYMBOL_REFINEMENT + i, EBCOT_REFINEMENT + i, false);
    define_symbol(meanings, EBCOT_SYMBOL_RUN, EBCOT_RUN, false);
}

Status ebcot_new_encoder(Context *ctx, EbcotEncoder **encoder) {
    EbcotEncoder *e;
    ALLOCATE(ctx, e, 1);
    e->kernels = KERNELS(ctx, ebcot_encoding);
    for (int i = 0; i < EBCOT_ORIENTATIONS; i++) define_symbols(e->meanings[i], i);
    *encoder = e;
    return STATUS_OK;
}

/* A decoder moves a sample by a step toward the truth, which turns an error of t² into (t - step)².
 * In the last plane of an exact block t is 0 or 1, and no error is left. */
static double reduction_of(EbcotChange change, EbcotPassKind kind, int bit, const EbcotGoal *goal) {
    double unit = 1u << bit, step = kind == EBCOT_REFINEMENT_PASS ? 0.5 : 1.5;
    if (goal->exact && bit == goal->lowest_bit) return change.distance * unit * unit;
    return (2 * step * change.distance - step * step * change.count) * unit * unit;
}

static void code_passes(EbcotEncoder *e, const EbcotGoal *goal) {
    EbcotCode *code = &e->code;
    for (int pass = 0; pass < code->passes; pass++) {
        int bit = ebcot_pass_bit(code->zero_planes, pass);
        EbcotPassKind kind = ebcot_pass_kind(pass);
        if (pass == 0 || kind == EBCOT_SIGNIFICANCE_PASS) e->kernels->start_plane(e, bit);
        e->kernels->code(e, e->kernels->list[kind](e));
        e->marks[pass] = mq_mark(&e->mq, e->digits);
        if (goal->measure)
            code->cuts[pass].reduction =
                reduction_of(e->kernels->measure(e, kind, bit), kind, bit, goal);
    }
}

const EbcotCode *ebcot_encode(EbcotEncoder *e, const Jpeg2000BlockShape *shape,
                              const uint32_t *words, const EbcotGoal *goal) {
    assert(shape->style == 0 && goal->lowest_bit >= 1 && goal->lowest_bit <= JPEG2000_TOP_BIT);
    EbcotCode *code = &e->code;
    e->grid = ebcot_grid(shape);
    e->words = words;
    e->orientation = shape->orientation;
    uint32_t magnitudes = e->kernels->start_block(e) & ~JPEG2000_SIGN;
    int planes = bit_length(magnitudes >> goal->lowest_bit);
    code->zero_planes = JPEG2000_TOP_BIT + 1 - goal->lowest_bit - planes;
    code->passes = MAX(EBCOT_PLANE_PASSES * planes - 2, 0);

    ebcot_reset_contexts(e->contexts);
    e->mq = mq_start_encoding(e->digits);
    code_passes(e, goal);
    mq_finish(&e->mq);

    MqStuffer stuffer = {e->digits, e->bytes};
    for (int pass = goal->measure ? 0 : MAX(code->passes - 1, 0); pass < code->passes; pass++) {
        mq_stuff(&stuffer, mq_bits_needed(e->digits, e->marks[pass]));
        code->cuts[pass].size = stuffer.size;
    }
    code->data = e->bytes;
    code->size = stuffer.size;
    return code;
}
