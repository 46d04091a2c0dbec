#include "wavelet/decode.h"

#include "base/threads.h"
#include "wavelet/band.h"
#include "wavelet/output.h"

typedef struct {
    size_t start, size;
} Span;

typedef struct {
    Layer layer;
    WaveletFile *file;
    Span *spans;
    BandCoder *coders;
} Decoder;

static Status too_short(Context *ctx, size_t at) {
    return fail(ctx, STATUS_CORRUPT,
                "damaged wavelet file: the stream at byte %zu of the payload is too short", at);
}

static Status next_span(Context *ctx, WaveletFile *file, Span *span) {
    size_t size = 0, start = file->at;
    for (int shift = 0, byte = 128; byte & 128 && shift < 56 && file->at < file->size; shift += 7)
        size |= (size_t)((byte = file->data[file->at++]) & 127) << shift;
    if (!file->cut && (!size || size > file->size - file->at)) return too_short(ctx, start);
    *span = (Span){file->at, MIN(size, file->size - file->at)};
    file->at += span->size;
    return STATUS_OK;
}

Status wavelet_open(Context *ctx, WaveletFile *file) {
    const WaveletModel *model = file->models[0];
    Span span = {0};
    Stream stream;
    TRY(next_span(ctx, file, &span));
    if (file->cut && file->at == file->size)
        return fail(ctx, STATUS_TRUNCATED, "the wavelet file ends before any of its picture");
    stream_start_reading(&stream, ctx, file->models[1], file->data + span.start, span.size);
    TRY(code_header(&stream, &file->header, file->picture.channels,
                    model->quantizer != QUANTIZER_NONE, model->has_network));
    file->bits[PART_HEADER] = 8 * (int64_t)file->at;
    bool enough = file->cut || image_pixels(&file->picture) * file->picture.channels /
                                       MAX_COEFFICIENTS_PER_BYTE <
                                   file->size;
    return enough && !range_overrun(&stream.decoder) ? STATUS_OK : too_short(ctx, 0);
}

static int64_t bits_unread(const RangeDecoder *decoder) {
    return 8 * (int64_t)decoder->left + 64 - __builtin_clzll(decoder->range);
}

static void clear_rows(const Plane *plane, int first) {
    for (int y = first; y < plane->height; y++)
        memset(plane_row(plane, y), 0, plane->width * sizeof *plane->data);
}

static Status decode_stripe(void *shared, int stripe, int worker) {
    Decoder *d = shared;
    const Layer *layer = &d->layer;
    const BandKernels *kernels = KERNELS(layer->ctx, wavelet_band);
    BandCoder *coder = &d->coders[worker];
    const RangeDecoder *decoder = &coder->stream.decoder;
    stream_start_reading(&coder->stream, layer->ctx, layer->model,
                         d->file->data + d->spans[stripe].start, d->spans[stripe].size);
    int64_t unread = bits_unread(decoder);
    if (layer->masking) TRY(code_masking(&coder->stream, layer, stripe));
    d->file->bits[PART_MASKING] += unread - bits_unread(decoder);
    Band band;
    for (int i = 0; layer_nth_band(layer, stripe, i, &band); i++) {
        bool is_low = band.orientation == BAND_LL;
        int rows = 0;
        unread = bits_unread(decoder);
        if (is_low) clear_rows(&band.plane, 0);
        if (is_low && !range_overrun(decoder)) TRY(code_low_band(&coder->stream, &band));
        else if (!range_overrun(decoder)) TRY(kernels->decode(coder, stripe, &band, &rows));
        d->file->bits[layer->first_channel ? PART_ALPHA
                      : is_low             ? PART_LOW_BAND
                               : PART_LEVEL + band.level] += unread - bits_unread(decoder);
        if (!range_overrun(decoder)) continue;
        if (!d->file->cut) return too_short(layer->ctx, d->spans[stripe].start);
        /* The last bytes before a cut decode to rubbish, which the row before may have begun on. */
        clear_rows(&band.plane, MAX(rows - 1, 0));
    }
    for (int i = 0; layer_is_lossy(layer) && layer_nth_band(layer, stripe, i, &band); i++)
        kernels->dequantize(coder, &band);
    return STATUS_OK;
}

static Status decode_layer(Context *ctx, WaveletFile *file, int index, int skipped_levels,
                           const Image *out) {
    Decoder d = {.file = file};
    Layer *layer = &d.layer;
    TRY(layer_open(layer, ctx, file->models, &file->header, &file->picture, index, skipped_levels));
    ALLOCATE(ctx, d.spans, layer->stripes);
    for (int stripe = 0; stripe < layer->stripes; stripe++)
        TRY(next_span(ctx, file, &d.spans[stripe]));
    int workers = layer_workers(layer);
    ALLOCATE_ZEROED(ctx, d.coders, workers);
    for (int i = 0; i < workers; i++) TRY(band_coder_open(&d.coders[i], layer));
    TRY(run_jobs(ctx, workers, layer->stripes, decode_stripe, &d));
    TRY(layer_transform(layer, true));
    TRY(write_layer(layer, out));
    layer_close(layer);
    return STATUS_OK;
}

Status wavelet_decode(Context *ctx, WaveletFile *file, int skipped_levels, const Image *out) {
    for (int index = 0; index < layer_count(out); index++)
        TRY(decode_layer(ctx, file, index, skipped_levels, out));
    return STATUS_OK;
}
