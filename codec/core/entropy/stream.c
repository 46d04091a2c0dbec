#include "entropy/stream.h"

int64_t code_number(Stream *stream, NumberModel *model, int64_t value) {
    if (!code_bit(stream, &model->nonzero, value != 0)) return 0;
    bool negative = code_bit(stream, &model->negative, value < 0);
    uint64_t wanted = value < 0 ? -(uint64_t)value : (uint64_t)value, size = 1;
    int top = 0;
    while (top < NUMBER_BITS - 1 && code_bit(stream, &model->longer[top], wanted >> top > 1)) top++;
    if (top) size = 2 + code_bit(stream, &model->second[top], wanted >> (top - 1) & 1);
    for (int bit = top - 2; bit >= 0; bit--) size = 2 * size + code_plain(stream, wanted >> bit, 1);
    return (int64_t)(negative ? -size : size);
}
