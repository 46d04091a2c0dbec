#include "cdc/hybrid.h"

#include "cdc/hybrid_alpha.h"
#include "cdc/models.h"
#include "cdc/pictures.h"

static bool is_exact(const CdcStream *stream) {
    return stream->model >= CDC_HYBRID_FIRST_DPCM && stream->model < CDC_HYBRID_MOVED;
}

static DpcmFile exact_file(const CdcStream *stream) {
    return (DpcmFile){stream->model - CDC_HYBRID_FIRST_DPCM, stream->shape, stream->payload};
}

Status cdc_open_hybrid(Context *ctx, const CdcStream *stream, const HybridReferences *references,
                       HybridFile *file) {
    if (is_exact(stream) && !references)
        return context_fail(ctx, STATUS_INVALID, "a lossless picture has no blocks");
    if (stream->model != (references ? CDC_HYBRID_MOVED : CDC_HYBRID_BLOCKS))
        return hybrid_damaged(ctx, "a frame does not suit its keyframe");
    *file =
        (HybridFile){stream->payload, cdc_hybrid_model(), stream->shape, stream->cut, references};
    return hybrid_open_file(ctx, file);
}

Status cdc_check_hybrid(Context *ctx, CdcStream *stream) {
    if (stream->model == CDC_HYBRID_REPEATED && (stream->payload.size || stream->cut))
        return hybrid_damaged(ctx, "a repeated frame has bytes");
    if (stream->model >= CDC_HYBRID_MOVED) return STATUS_OK; /* nothing can be read of it alone */
    /* A dpcm stream shows nothing of itself once it is cut. */
    if (stream->cut && (is_exact(stream) || hybrid_has_alpha(&stream->shape)))
        return context_fail(ctx, STATUS_TRUNCATED, "the hybrid file is cut, and %s needs all of it",
                            is_exact(stream) ? "its lossless picture" : "its alpha");
    const DpcmFile exact = exact_file(stream);
    HybridFile file;
    return is_exact(stream) ? dpcm_check_outline(ctx, &exact)
                            : cdc_open_hybrid(ctx, stream, NULL, &file);
}

static Status decode_alpha(Context *ctx, const HybridFile *file, const CdcRequest *request) {
    const Image *out = &request->out;
    CdcAlpha alpha;
    TRY(cdc_open_alpha(ctx, file, &alpha));
    Image plane = {.width = out->width, .height = out->height, .channels = 1, .bits = out->bits};
    TRY(cdc_allocate_picture(ctx, &plane));
    TRY(dpcm_decode(ctx, &alpha.file, request->left, request->top, &plane, &(DpcmReferences){0}));
    cdc_copy_window(&plane, 0, 0, out, out->channels - 1);
    memory_release(ctx, plane.data);
    return STATUS_OK;
}

Status cdc_decode_exact(Context *ctx, const DpcmFile *file, const CdcRequest *request) {
    const Image *frame = request->references[CDC_FRAME_BEFORE];
    const Image *band = request->references[CDC_BAND_BEFORE];
    DpcmReferences references = {0};
    if (frame) references.pictures[DPCM_FRAME_BEFORE] = *frame;
    if (band) references.pictures[DPCM_BAND_BEFORE] = *band;
    return dpcm_decode(ctx, file, request->left, request->top, &request->out, &references);
}

Status cdc_decode_hybrid(Context *ctx, const CdcStream *stream, const CdcRequest *request) {
    const Image *before = request->references[CDC_FRAME_BEFORE];
    if (stream->model == CDC_HYBRID_REPEATED && before) {
        cdc_copy_window(before, 0, 0, &request->out, 0);
        return STATUS_OK;
    }
    if (is_exact(stream)) {
        const DpcmFile exact = exact_file(stream);
        return cdc_decode_exact(ctx, &exact, request);
    }
    HybridFile file;
    TRY(cdc_open_hybrid(ctx, stream, NULL, &file));
    TRY(hybrid_decode(ctx, &file, request->left, request->top, &request->out));
    return hybrid_has_alpha(&stream->shape) ? decode_alpha(ctx, &file, request) : STATUS_OK;
}

void cdc_add_hybrid_parts(const CdcHybridSpending *spent, uint64_t size, CdcBudget *budget) {
    static const char *const names[HYBRID_PARTS] = {"masking", "splits", "modes",
                                                    "motion",  "luma",   "chroma"};
    int64_t left = 8 * (int64_t)(size - spent->alpha_bytes);
    for (int part = 0; part < HYBRID_PARTS; part++) left -= spent->bits[part];
    cdc_budget_add(budget, "parameters", left);
    for (int part = 0; part < HYBRID_PARTS; part++)
        cdc_budget_add(budget, names[part], spent->bits[part]);
    cdc_budget_add(budget, "alpha", 8 * (int64_t)spent->alpha_bytes);
}

Status cdc_count_hybrid(Context *ctx, const CdcStream *stream, CdcBudget *budget) {
    if (is_exact(stream) || stream->model == CDC_HYBRID_REPEATED) {
        cdc_budget_add(budget, "lossless", 8 * (int64_t)stream->payload.size);
        return STATUS_OK;
    }
    HybridFile file;
    HybridPlanes planes;
    TRY(cdc_open_hybrid(ctx, stream, NULL, &file));
    TRY(hybrid_decode_planes(ctx, &file, area_of_size(stream->shape.width, stream->shape.height),
                             &planes));
    hybrid_close_planes(&planes);
    CdcAlpha alpha = {0};
    if (hybrid_has_alpha(&stream->shape)) TRY(cdc_open_alpha(ctx, &file, &alpha));
    CdcHybridSpending spent = {.alpha_bytes = alpha.file.payload.size};
    memcpy(spent.bits, planes.bits, sizeof spent.bits);
    cdc_add_hybrid_parts(&spent, stream->payload.size, budget);
    return STATUS_OK;
}

Status cdc_list_hybrid(Context *ctx, const CdcStream *stream, Buffer *offsets) {
    if (stream->model >= CDC_HYBRID_MOVED) return STATUS_OK; /* it is only ever read whole */
    if (is_exact(stream)) {
        const DpcmFile exact = exact_file(stream);
        return dpcm_list_tiles(ctx, &exact, offsets);
    }
    HybridFile file;
    size_t *starts;
    TRY(cdc_open_hybrid(ctx, stream, NULL, &file));
    TRY(hybrid_find_streams(ctx, &file, &starts));
    TRY(buffer_append(ctx, offsets, starts, (size_t)file.tiles * sizeof *starts));
    if (!hybrid_has_alpha(&stream->shape)) return STATUS_OK;

    CdcAlpha alpha;
    Buffer own = {0};
    TRY(buffer_append(ctx, offsets, &starts[file.tiles], sizeof *starts));
    TRY(cdc_open_alpha(ctx, &file, &alpha));
    TRY(dpcm_list_tiles(ctx, &alpha.file, &own));
    for (size_t at = 0, offset; at < own.size; at += sizeof offset) {
        memcpy(&offset, own.data + at, sizeof offset);
        offset += alpha.start;
        TRY(buffer_append(ctx, offsets, &offset, sizeof offset));
    }
    return STATUS_OK;
}
