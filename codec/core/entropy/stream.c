#include "entropy/stream.h"

/* A magnitude above 0: the place of its top bit in unary, and then the bits below that. Only the
 * first of those is far enough from even to deserve a model. */
INLINE uint64_t code_magnitude(EntropyStream *stream, EntropyNumberModel *model, uint64_t wanted) {
    int top = 0;
    while (top < ENTROPY_NUMBER_BITS - 1) {
        bool longer = entropy_code_bit(stream, &model->longer[top], (wanted >> top) > 1);
        if (!longer) break;
        top++;
    }
    if (top == 0) return 1;
    bool second = entropy_code_bit(stream, &model->second[top], wanted >> (top - 1) & 1);
    uint64_t magnitude = 2 + second;
    for (int place = top - 2; place >= 0; place--)
        magnitude = 2 * magnitude + entropy_code_plain(stream, wanted >> place, 1);
    return magnitude;
}

int64_t entropy_code_number(EntropyStream *stream, EntropyNumberModel *model, int64_t value) {
    if (!entropy_code_bit(stream, &model->nonzero, value != 0)) return 0;
    bool negative = entropy_code_bit(stream, &model->negative, value < 0);
    uint64_t wanted = value < 0 ? -(uint64_t)value : (uint64_t)value;
    uint64_t magnitude = code_magnitude(stream, model, wanted);
    return (int64_t)(negative ? -magnitude : magnitude);
}
