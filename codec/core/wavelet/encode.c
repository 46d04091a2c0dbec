#include "wavelet/encode.h"

#include <math.h>

#include "base/threads.h"
#include "wavelet/band.h"
#include "wavelet/color.h"

typedef struct {
    Turn output;
    Layer layer;
    const Image *image;
    const WaveletRecipe *recipe;
    Costs costs;
    BandCoder *coders;
    Buffer *out;
} Encoder;

static Status read_stripe(void *shared, int stripe, int worker) {
    const Encoder *e = shared;
    const Layer *layer = &e->layer;
    (void)worker;
    for (int y = stripe * layer->stripe_rows;
         y < MIN((stripe + 1) * layer->stripe_rows, layer->height); y++)
        KERNELS(layer->ctx, wavelet_color)->to_planes(layer, e->image, y, e->recipe->analysis);
    return STATUS_OK;
}

static void quantize_low_band(BandCoder *coder, const Band *band) {
    for (int y = 0; y < band->plane.height; y++) {
        int32_t *row = plane_row(&band->plane, y);
        layer_steps(coder->layer, band, y, coder->steps);
        for (int x = 0; x < band->plane.width; x++)
            row[x] = (int32_t)lrint(16.0 * row[x] / coder->steps[x]);
    }
}

static Status encode_stripe(void *shared, int stripe, int worker) {
    Encoder *e = shared;
    const Layer *layer = &e->layer;
    BandCoder *coder = &e->coders[worker];
    TRY(stream_start_writing(&coder->stream, layer->ctx, layer->model));
    if (layer->masking) TRY(code_masking(&coder->stream, layer, stripe));
    Band band;
    for (int i = 0; layer_nth_band(layer, stripe, i, &band); i++) {
        if (band.orientation != BAND_LL) {
            TRY(KERNELS(layer->ctx, wavelet_band)->encode(coder, stripe, &band));
            continue;
        }
        if (layer_is_lossy(layer)) quantize_low_band(coder, &band);
        TRY(code_low_band(&coder->stream, &band));
    }
    TRY(turn_wait(layer->ctx, &e->output, stripe));
    if (!coder->samples) TRY(stream_finish(&coder->stream, e->out));
    turn_pass(&e->output, stripe);
    return STATUS_OK;
}

static Status encode_layer(Context *ctx, const Image *image, const WaveletRecipe *recipe, int index,
                           Buffer *out) {
    Encoder e = {.image = image, .recipe = recipe, .out = out};
    Layer *layer = &e.layer;
    TRY(layer_open(layer, ctx, recipe->models, &recipe->header, image, index, 0));
    int workers = recipe->sample_interval ? 1 : layer_workers(layer);
    TRY(run_jobs(ctx, workers, layer->stripes, read_stripe, &e));
    TRY(layer_transform(layer, false));
    if (layer->masking) TRY(choose_masking(layer, &recipe->masking));
    if (layer_is_lossy(layer)) costs_init(&e.costs, layer->model, recipe->price);
    ALLOCATE_ZEROED(ctx, e.coders, workers);
    for (BandCoder *coder = e.coders; coder < e.coders + workers; coder++) {
        coder->costs = &e.costs;
        coder->sample_interval = recipe->sample_interval;
        coder->samples = recipe->sample_interval ? out : NULL;
        TRY(band_coder_open(coder, layer));
    }
    TRY(run_jobs(ctx, workers, layer->stripes, encode_stripe, &e));
    layer_close(layer);
    return STATUS_OK;
}

Status wavelet_encode(Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out) {
    const WaveletModel *model = recipe->models[0];
    WaveletHeader header = recipe->header;
    Stream stream;
    TRY(stream_start_writing(&stream, ctx, recipe->models[1]));
    TRY(code_header(&stream, &header, image->channels, model->quantizer != QUANTIZER_NONE,
                    model->has_network));
    if (!recipe->sample_interval) TRY(stream_finish(&stream, out));
    for (int index = 0; index < layer_count(image); index++)
        TRY(encode_layer(ctx, image, recipe, index, out));
    return STATUS_OK;
}
