#include "cdc/hybrid_dump.h"

#include "cdc/clip.h"
#include "cdc/decode.h"
#include "cdc/layer.h"

typedef struct {
    Context *ctx; /* the caller's, which outlives the layer's */
    CdcHybridDump *out;
} Dumper;

static Status dump_canvas(const Dumper *d, const HybridCanvas *canvas, bool has_motion) {
    for (int plane = 0; plane < 3 && canvas->planes[plane]; plane++)
        for (int y = 0; y < canvas->height; y++)
            TRY(buffer_append(d->ctx, &d->out->samples, hybrid_sample(canvas, plane, 0, y),
                              canvas->width * sizeof(int16_t)));
    const size_t cells = hybrid_cell_count(canvas);
    for (int tree = 0; tree < HYBRID_TREES && canvas->cells[tree]; tree++)
        TRY(buffer_append(d->ctx, &d->out->cells, canvas->cells[tree], cells * sizeof(HybridCell)));
    if (!has_motion) return STATUS_OK;
    return buffer_append(d->ctx, &d->out->motions, canvas->motions, cells * sizeof(HybridMotion));
}

static Status dump_still(Context *ctx, const CdcStream *stream, void *dumper) {
    HybridFile file;
    HybridPlanes planes;
    TRY(cdc_open_hybrid(ctx, stream, NULL, &file));
    TRY(hybrid_decode_planes(ctx, &file, area_of_size(stream->shape.width, stream->shape.height),
                             &planes));
    return dump_canvas(dumper, &planes.canvas, false);
}

Status cdc_dump_hybrid(Context *ctx, CdcFile *file, int64_t frame, CdcHybridDump *dump) {
    assert(frame >= 0 && frame < file->frames);
    if (file->coder->decode != cdc_decode_hybrid)
        return context_fail(ctx, STATUS_INVALID, "a %s file has no blocks to show",
                            file->coder->name);
    TRY(cdc_check(ctx, file, frame, false));
    TRY(cdc_use_group_of(ctx, file, frame));
    Dumper dumper = {ctx, dump};
    if (!cdc_is_in_clip(file, frame))
        return cdc_with_layer(ctx, file, cdc_layers_of(file, frame), 0, dump_still, &dumper);
    const CdcClipLayer *layers;
    TRY(cdc_hold_frame(ctx, file, frame, 0, &layers));
    return dump_canvas(&dumper, &layers->colors.canvas, layers->colors.has_motion);
}
