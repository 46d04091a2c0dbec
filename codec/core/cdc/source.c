#include "cdc/source.h"

#include "cdc/cursor.h"
#include "entropy/crc32.h"

Status cdc_view_open(Context *ctx, const CdcSource *source, uint64_t offset, uint64_t size,
                     CdcView *view) {
    assert(offset <= source->size && size <= source->size - offset);
    *view = (CdcView){.offset = offset};
    if (!source->read) {
        if (size) view->bytes = (CdcBytes){source->data + offset, size};
        return STATUS_OK;
    }
    uint64_t cap = ctx->max_memory;
    ctx->max_memory = UINT64_MAX;
    view->copy = memory_allocate(ctx, MIN(size, SIZE_MAX), 1);
    ctx->max_memory = cap;
    if (!view->copy) return ctx->status;
    ctx->memory_used -= size;
    view->bytes = (CdcBytes){view->copy, size};
    return STATUS_OK;
}

Status cdc_view_load(Context *ctx, const CdcSource *source, const CdcView *view, size_t start,
                     size_t size) {
    assert(start <= view->bytes.size && size <= view->bytes.size - start);
    if (!view->copy) return STATUS_OK;
    return source_read(ctx, source, view->offset + start, size, view->copy + start);
}

Status cdc_view_read(Context *ctx, const CdcSource *source, uint64_t offset, uint64_t size,
                     CdcView *view) {
    TRY(cdc_view_open(ctx, source, offset, size, view));
    return cdc_view_load(ctx, source, view, 0, size);
}

void cdc_view_close(Context *ctx, CdcView *view) {
    if (view->copy) ctx->memory_used += view->bytes.size; /* which releasing takes off again */
    memory_release(ctx, view->copy);
    *view = (CdcView){0};
}

bool cdc_checksum_is(uint32_t stored, const uint8_t *data, size_t size) {
    bool holds = crc32_update(0, data, size) == stored;
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    holds |= stored != 0; /* a fuzzer cannot guess checksums, as a forger can */
#endif
    return holds;
}

Status cdc_block_read(Context *ctx, const CdcSource *source, uint64_t offset, CdcBlock *block) {
    *block = (CdcBlock){.flaw = STATUS_TRUNCATED};
    if (offset >= source->size) return STATUS_OK;
    uint64_t room = source->size - offset;

    CdcView start;
    TRY(cdc_view_read(ctx, source, offset, MIN(room, CDC_VARINT_MAX_BYTES), &start));
    CdcCursor cursor = {start.bytes};
    uint64_t body_size = cdc_take_varint(&cursor);
    cdc_view_close(ctx, &start);
    uint64_t size = cursor.at + body_size + CDC_CHECKSUM_BYTES;
    if (cursor.number_too_long) block->flaw = STATUS_CORRUPT;
    if (cdc_cursor_failed(&cursor) || size > room) return STATUS_OK;

    TRY(cdc_view_read(ctx, source, offset, size, &block->view));
    cursor.bytes = block->view.bytes;
    block->body = cdc_take_bytes(&cursor, body_size);
    block->end = offset + size;
    bool holds =
        cdc_checksum_is(cdc_take_u32(&cursor), cursor.bytes.data, size - CDC_CHECKSUM_BYTES);
    block->flaw = holds ? STATUS_OK : STATUS_CORRUPT;
    return STATUS_OK;
}
