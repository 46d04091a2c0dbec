#include "jpeg2000/decode/input.h"

/* A read after a jump takes this much, and each that follows on from it twice as much again. */
enum { FIRST_READ = 512 };

Jpeg2000Input jpeg2000_input_of(Context *ctx, const Source *source) {
    static const uint8_t NOTHING[1];
    return (Jpeg2000Input){.ctx = ctx,
                           .source = *source,
                           .held = {0, source->read ? 0 : source->size},
                           .bytes = source->data ? source->data : NOTHING};
}

Status jpeg2000_input_load(Jpeg2000Input *input, uint64_t at, size_t size) {
    assert(input->source.read && size <= JPEG2000_MAX_VIEW);
    if (!input->buffer) ALLOCATE(input->ctx, input->buffer, JPEG2000_MAX_VIEW);
    const bool follows = at >= input->held.start && at <= input->held.end;
    const size_t kept = follows ? (size_t)(input->held.end - at) : 0;
    if (kept) memmove(input->buffer, input->bytes + (at - input->held.start), kept);

    input->ahead =
        follows ? clamp(2 * (int)input->ahead, FIRST_READ, JPEG2000_MAX_VIEW) : FIRST_READ;
    const size_t count = (size_t)MIN((uint64_t)MAX(size, input->ahead), input->source.size - at);
    input->bytes = input->buffer;
    input->held = (Jpeg2000Extent){at, at + kept};
    TRY(source_read(input->ctx, &input->source, at + kept, count - kept, input->buffer + kept));
    input->held.end = at + count;
    return STATUS_OK;
}

Status jpeg2000_input_keep(Jpeg2000Input *input, Jpeg2000Arena *arena, uint64_t at, size_t size,
                           const uint8_t **bytes) {
    if (!input->source.read) return jpeg2000_input_view(input, at, size, bytes);
    uint8_t *copy = jpeg2000_arena_take(input->ctx, arena, size, 1);
    if (!copy) return input->ctx->status;
    for (size_t done = 0, count; done < size; done += count) {
        count = MIN(size - done, (size_t)JPEG2000_MAX_VIEW);
        TRY(jpeg2000_input_view(input, at + done, count, bytes));
        memcpy(copy + done, *bytes, count);
    }
    *bytes = copy;
    return STATUS_OK;
}
