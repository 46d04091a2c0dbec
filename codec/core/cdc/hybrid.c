#include "cdc/hybrid.h"

#include "cdc/decode.h"
#include "cdc/groups.h"
#include "cdc/layer.h"
#include "cdc/models.h"
#include "hybrid/decode/decode.h"

static bool is_exact(const CdcStream *stream) { return stream->model >= CDC_HYBRID_FIRST_DPCM; }

static DpcmFile exact_file(const CdcStream *stream) {
    return (DpcmFile){stream->model - CDC_HYBRID_FIRST_DPCM, stream->shape, stream->payload};
}

static Status open_blocks(Context *ctx, const CdcStream *stream, HybridFile *file) {
    *file = (HybridFile){stream->payload, cdc_hybrid_model(), stream->shape, stream->cut};
    return hybrid_open_file(ctx, file);
}

/* The end of a payload: a byte for a model of dpcm, and its stream. */
typedef struct {
    const Payload *whole;
    size_t start; /* of the stream */
    DpcmFile file;
} Alpha;

static Status fetch_alpha(Context *ctx, void *owner, size_t offset, size_t size) {
    const Alpha *alpha = owner;
    return payload_fetch(ctx, alpha->whole, alpha->start + offset, size);
}

static Status open_alpha(Context *ctx, const HybridFile *file, Alpha *alpha) {
    const Payload *payload = &file->payload;
    size_t *starts;
    TRY(hybrid_find_streams(ctx, file, &starts));
    const size_t at = starts[file->tiles];
    memory_release(ctx, starts);
    TRY(payload_fetch(ctx, payload, at, 1));
    if (at == payload->size || payload->data[at] >= DPCM_MODELS)
        return hybrid_damaged(ctx, "its alpha is missing");
    *alpha = (Alpha){payload, at + 1, {payload->data[at], file->shape}};
    alpha->file.shape.channels = 1;
    alpha->file.payload =
        (Payload){payload->data + alpha->start, payload->size - alpha->start, fetch_alpha, alpha};
    return dpcm_check_outline(ctx, &alpha->file);
}

Status cdc_check_hybrid(Context *ctx, CdcStream *stream) {
    /* A dpcm stream shows nothing of itself once it is cut. */
    if (stream->cut && (is_exact(stream) || hybrid_has_alpha(&stream->shape)))
        return context_fail(ctx, STATUS_TRUNCATED, "the hybrid file is cut, and %s needs all of it",
                            is_exact(stream) ? "its lossless picture" : "its alpha");
    const DpcmFile exact = exact_file(stream);
    HybridFile file;
    return is_exact(stream) ? dpcm_check_outline(ctx, &exact) : open_blocks(ctx, stream, &file);
}

static Status decode_alpha(Context *ctx, const HybridFile *file, const CdcRequest *request) {
    const Image *out = &request->out;
    const bool wide = out->bits > 8;
    Alpha alpha;
    TRY(open_alpha(ctx, file, &alpha));
    Image plane = {.width = out->width, .height = out->height, .channels = 1, .bits = out->bits};
    uint8_t *samples;
    ALLOCATE(ctx, samples, image_packed_bytes(&plane));
    image_pack_at(&plane, samples);
    TRY(dpcm_decode(ctx, &alpha.file, request->left, request->top, &plane, &(DpcmReferences){0}));
    for (int y = 0; y < out->height; y++)
        for (size_t x = 0; x < (size_t)out->width; x++)
            set_sample(image_row(out, y), (x + 1) * out->channels - 1, wide,
                       get_sample(image_row(&plane, y), x, wide));
    memory_release(ctx, samples);
    return STATUS_OK;
}

Status cdc_decode_hybrid(Context *ctx, const CdcStream *stream, const CdcRequest *request) {
    if (is_exact(stream)) {
        const DpcmFile exact = exact_file(stream);
        return dpcm_decode(ctx, &exact, request->left, request->top, &request->out,
                           &(DpcmReferences){0});
    }
    HybridFile file;
    TRY(open_blocks(ctx, stream, &file));
    TRY(hybrid_decode(ctx, &file, request->left, request->top, &request->out));
    return hybrid_has_alpha(&stream->shape) ? decode_alpha(ctx, &file, request) : STATUS_OK;
}

static Status decode_planes(Context *ctx, const CdcStream *stream, HybridPlanes *planes) {
    if (is_exact(stream))
        return context_fail(ctx, STATUS_INVALID, "a lossless picture has no blocks");
    HybridFile file;
    TRY(open_blocks(ctx, stream, &file));
    return hybrid_decode_planes(ctx, &file, area_of_size(stream->shape.width, stream->shape.height),
                                planes);
}

Status cdc_count_hybrid(Context *ctx, const CdcStream *stream, CdcBudget *budget) {
    static const char *const names[HYBRID_PARTS] = {"masking", "splits", "modes", "luma", "chroma"};
    int64_t left = 8 * (int64_t)stream->payload.size;
    if (is_exact(stream)) {
        cdc_budget_add(budget, "lossless", left);
        return STATUS_OK;
    }
    HybridPlanes planes;
    TRY(decode_planes(ctx, stream, &planes));
    hybrid_close_planes(&planes);
    Alpha alpha = {0};
    HybridFile file;
    TRY(open_blocks(ctx, stream, &file));
    if (hybrid_has_alpha(&stream->shape)) TRY(open_alpha(ctx, &file, &alpha));

    left -= 8 * (int64_t)alpha.file.payload.size;
    for (int part = 0; part < HYBRID_PARTS; part++) left -= planes.bits[part];
    cdc_budget_add(budget, "parameters", left);
    for (int part = 0; part < HYBRID_PARTS; part++)
        cdc_budget_add(budget, names[part], planes.bits[part]);
    cdc_budget_add(budget, "alpha", 8 * (int64_t)alpha.file.payload.size);
    return STATUS_OK;
}

Status cdc_list_hybrid(Context *ctx, const CdcStream *stream, Buffer *offsets) {
    if (is_exact(stream)) {
        const DpcmFile exact = exact_file(stream);
        return dpcm_list_tiles(ctx, &exact, offsets);
    }
    HybridFile file;
    size_t *starts;
    TRY(open_blocks(ctx, stream, &file));
    TRY(hybrid_find_streams(ctx, &file, &starts));
    TRY(buffer_append(ctx, offsets, starts, (size_t)file.tiles * sizeof *starts));
    if (!hybrid_has_alpha(&stream->shape)) return STATUS_OK;

    Alpha alpha;
    Buffer own = {0};
    TRY(buffer_append(ctx, offsets, &starts[file.tiles], sizeof *starts));
    TRY(open_alpha(ctx, &file, &alpha));
    TRY(dpcm_list_tiles(ctx, &alpha.file, &own));
    for (size_t at = 0, offset; at < own.size; at += sizeof offset) {
        memcpy(&offset, own.data + at, sizeof offset);
        offset += alpha.start;
        TRY(buffer_append(ctx, offsets, &offset, sizeof offset));
    }
    return STATUS_OK;
}

typedef struct {
    Context *ctx; /* the caller's, which outlives the layer's */
    Buffer *samples, *cells;
} Dump;

static Status dump_layer(Context *ctx, const CdcStream *stream, void *argument) {
    const Dump *dump = argument;
    HybridPlanes planes;
    TRY(decode_planes(ctx, stream, &planes));
    const HybridCanvas *canvas = &planes.canvas;
    for (int plane = 0; plane < planes.picture->planes; plane++)
        for (int y = 0; y < canvas->height; y++)
            TRY(buffer_append(dump->ctx, dump->samples, hybrid_sample(canvas, plane, 0, y),
                              canvas->width * sizeof(int16_t)));
    const size_t cells = canvas->cell_stride * (canvas->height / HYBRID_CELL);
    for (int tree = 0; tree < hybrid_trees(planes.picture); tree++)
        TRY(buffer_append(dump->ctx, dump->cells, canvas->cells[tree], cells * sizeof(HybridCell)));
    return STATUS_OK;
}

Status cdc_dump_hybrid(Context *ctx, CdcFile *file, Buffer *samples, Buffer *cells) {
    if (file->coder->decode != cdc_decode_hybrid)
        return context_fail(ctx, STATUS_INVALID, "a %s file has no blocks to show",
                            file->coder->name);
    TRY(cdc_check(ctx, file, 0, false));
    TRY(cdc_use_group_of(ctx, file, 0));
    return cdc_with_layer(ctx, file, cdc_layers_of(file, 0), 0, dump_layer,
                          &(Dump){ctx, samples, cells});
}
