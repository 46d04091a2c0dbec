#include "dpcm/trials.h"

#include <stdlib.h>

#include "entropy/bits.h"

void dpcm_keep_smaller(Context *ctx, DpcmOutcome *best, DpcmOutcome candidate) {
    bool better = !best->record.size || candidate.record.size < best->record.size;
    DpcmOutcome loser = better ? *best : candidate;
    memory_release(ctx, loser.record.data);
    memory_release(ctx, loser.decoded.data);
    if (better) *best = candidate;
}

Status dpcm_move_to_end(Context *ctx, Buffer *out, Buffer part) {
    if (part.size) TRY(buffer_append(ctx, out, part.data, part.size));
    memory_release(ctx, part.data);
    return STATUS_OK;
}

Status dpcm_allocate_decoded(const DpcmTrial *trial, DpcmOutcome *outcome) {
    const Image *layer = &trial->layer;
    if (!trial->wants_decoded) return STATUS_OK;
    return dpcm_allocate_layer(trial->ctx, layer->width, layer->height, layer->channels,
                               layer->bits, &outcome->decoded);
}

Status dpcm_nest(Context *ctx, DpcmKind kind, const int *fields, int field_count, Buffer first,
                 Buffer second, Buffer *record) {
    size_t size = field_count * DPCM_FIELD_BYTES + first.size + second.size;
    int references = dpcm_references_of(first) | dpcm_references_of(second);
    *record = (Buffer){0};
    TRY(dpcm_start_record(ctx, record, kind, references, size));
    for (int i = 0; i < field_count; i++) TRY(dpcm_put_field(ctx, record, fields[i]));
    TRY(dpcm_move_to_end(ctx, record, first));
    return dpcm_move_to_end(ctx, record, second);
}

Status dpcm_try_stored(const DpcmTrial *trial, DpcmOutcome *best) {
    Context *ctx = trial->ctx;
    const Image *layer = &trial->layer;
    size_t size = dpcm_stored_size(layer);
    if (best->record.size && best->record.size <= DPCM_RECORD_HEADER + size) return STATUS_OK;
    Buffer record = {0};
    /* The bit writer stores a whole word at its position. */
    TRY(buffer_reserve(ctx, &record, DPCM_RECORD_HEADER + size + sizeof(uint64_t)));
    TRY(dpcm_start_record(ctx, &record, DPCM_KIND_STORED, 0, size));
    BitWriter writer = {.at = record.data + record.size};
    for (int y = 0; y < layer->height; y++)
        for (int x = 0; x < layer->width; x++)
            for (int c = 0; c < layer->channels; c++)
                bits_put(&writer, dpcm_sample(layer, x, y, c), layer->bits);
    record.size += size;
    dpcm_keep_smaller(ctx, best, (DpcmOutcome){record});
    return STATUS_OK;
}

Status dpcm_try_huffman(const DpcmTrial *trial, DpcmOutcome *best) {
    Context *ctx = trial->ctx;
    Buffer body = {0}, record = {0};
    TRY(KERNELS(ctx, dpcm_huffman)->encode(ctx, &trial->layer, &trial->references, &body));
    int references = dpcm_reference_set(&trial->references);
    TRY(dpcm_start_record(ctx, &record, DPCM_KIND_HUFFMAN, references, body.size));
    TRY(dpcm_move_to_end(ctx, &record, body));
    dpcm_keep_smaller(ctx, best, (DpcmOutcome){record});
    return STATUS_OK;
}

Status dpcm_try_method(const DpcmTrial *trial, DpcmMethod method, DpcmOutcome *best) {
    Context *ctx = trial->ctx;
    Buffer streams[DPCM_STREAMS] = {0};
    DpcmOutcome outcome = {0};
    if (method.bound) TRY(dpcm_allocate_decoded(trial, &outcome));
    const DpcmPredictionKernels *kernels = KERNELS(ctx, dpcm_prediction);
    TRY(kernels->encode(ctx, &trial->layer, &trial->references, method, streams, &outcome.decoded));

    size_t size = DPCM_FIELD_BYTES * DPCM_STREAMS; /* the bound, and every size but the last */
    for (int s = 0; s < DPCM_STREAMS; s++) size += streams[s].size;
    Buffer *record = &outcome.record;
    TRY(dpcm_start_record(ctx, record, method.kind, dpcm_reference_set(&trial->references), size));
    TRY(dpcm_put_field(ctx, record, method.bound));
    for (int s = 0; s < DPCM_STREAMS - 1; s++) TRY(dpcm_put_field(ctx, record, streams[s].size));
    for (int s = 0; s < DPCM_STREAMS; s++) TRY(dpcm_move_to_end(ctx, record, streams[s]));
    dpcm_keep_smaller(ctx, best, outcome);
    return STATUS_OK;
}

static bool is_within(const Image a, const Image b, int max_error) {
    for (int y = 0; y < a.height; y++)
        for (int x = 0; x < a.width; x++)
            for (int c = 0; c < a.channels; c++)
                if (abs(dpcm_sample(&a, x, y, c) - dpcm_sample(&b, x, y, c)) > max_error)
                    return false;
    return true;
}

Status dpcm_try_copy(const DpcmTrial *trial, int max_error, DpcmOutcome *best) {
    for (int r = 0; r < DPCM_REFERENCES; r++) {
        const Image *reference = trial->references.pictures + r;
        if (!reference->data || !is_within(trial->layer, *reference, max_error)) continue;
        DpcmOutcome outcome = {0};
        if (max_error) TRY(dpcm_allocate_decoded(trial, &outcome));
        if (outcome.decoded.data) dpcm_copy_layer(&outcome.decoded, reference);
        TRY(dpcm_start_record(trial->ctx, &outcome.record, DPCM_KIND_COPY, 1 << r, 0));
        dpcm_keep_smaller(trial->ctx, best, outcome);
        break;
    }
    return STATUS_OK;
}
