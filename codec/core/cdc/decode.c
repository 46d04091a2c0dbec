#include "cdc/decode.h"

#include "cdc/clip.h"
#include "cdc/groups.h"
#include "cdc/layer.h"
#include "cdc/pictures.h"
#include "cdc/work.h"

static bool same_window(CdcWindow a, CdcWindow b) {
    return a.left == b.left && a.top == b.top && a.width == b.width && a.height == b.height;
}

static CdcWindow whole_window(const CdcFile *file, int halvings) {
    return (CdcWindow){0, 0, ceil_div(file->shape.width, 1 << halvings),
                       ceil_div(file->shape.height, 1 << halvings)};
}

static bool can_meet(const CdcFile *file, int64_t frame, const CdcRequest *request) {
    if (!file->checked || frame < 0 || frame >= file->frames) return false;
    if (request->halvings < 0 || request->halvings > file->max_halvings) return false;
    const Image *out = &request->out;
    CdcWindow whole = whole_window(file, request->halvings);
    return request->left >= 0 && request->left <= whole.width - out->width && request->top >= 0 &&
           request->top <= whole.height - out->height && out->channels == file->shape.channels &&
           out->bits == file->shape.bits;
}

static Status decode_layer(Context *ctx, const CdcStream *stream, void *argument) {
    const CdcRequest *request = argument;
    if (request->halvings > stream->max_halvings)
        return context_fail(ctx, STATUS_CORRUPT, "damaged .cdc file: its frames differ in kind");
    return stream->coder->decode(ctx, stream, request);
}

static void forget_layer(Context *ctx, Image *layer) {
    memory_release(ctx, layer->data);
    layer->data = NULL;
}

/* Whether its layers may be predicted from the pixels of others. */
static bool takes_pixels(const CdcFile *file, int64_t frame) {
    return file->coder->align && !cdc_starts_from_blocks(file, frame);
}

/* Decodes the reference's window of each layer, and delivers it if the frame is `wanted`. What
 * nothing later is predicted from is freed at once. */
static Status decode_frame(Context *ctx, CdcFile *file, int64_t frame, const CdcRequest *request,
                           bool wanted) {
    Image *kept = file->reference.layers;
    CdcWindow window = file->reference.window;
    const CdcLayer *layers = cdc_layers_of(file, frame);
    int count = cdc_layers_per_frame(file);
    bool predicts = takes_pixels(file, frame),
         keeps = predicts && cdc_next_is_predicted(file, frame);

    for (int i = 0; i < count; i++) {
        CdcRequest part = {request->halvings, window.left, window.top, cdc_layer_shape(file)};
        Image *picture = &part.out;
        picture->width = window.width;
        picture->height = window.height;
        TRY(cdc_allocate_picture(ctx, picture));
        if (predicts && layers[i].since_keyframe) {
            assert(file->reference.frame == frame - 1 && kept[i].data);
            part.references[CDC_FRAME_BEFORE] = &kept[i];
        }
        if (predicts && i > 0) part.references[CDC_BAND_BEFORE] = &kept[i - 1];

        uint64_t held = image_packed_bytes(&request->out);
        TRY(cdc_with_layer(ctx, file, &layers[i], held, decode_layer, &part));
        if (wanted)
            cdc_copy_window(picture, request->left - window.left, request->top - window.top,
                            &request->out, i);
        forget_layer(ctx, &kept[i]);
        kept[i] = *picture;
        if (!keeps && i > 0) forget_layer(ctx, &kept[i - 1]);
    }
    if (!keeps) forget_layer(ctx, &kept[count - 1]);
    file->reference.frame = keeps ? frame : -1;
    return STATUS_OK;
}

Status cdc_decode(Context *ctx, CdcFile *file, int64_t frame, const CdcRequest *request) {
    if (!can_meet(file, frame, request))
        return context_fail(ctx, STATUS_INVALID, "the output does not have the picture's shape");
    TRY(cdc_use_group_of(ctx, file, frame));
    if (cdc_is_in_clip(file, frame)) return cdc_decode_clip(ctx, file, frame, request);
    const CdcCoder *coder = file->coder;
    const CdcLayer *layers = cdc_layers_of(file, frame);
    int count = cdc_layers_per_frame(file);
    bool predicts = takes_pixels(file, frame);
    int64_t first = predicts ? cdc_keyframe_of(file, frame) : frame;
    bool uses_references =
        predicts && (count > 1 || first < frame || cdc_next_is_predicted(file, frame));

    Image shape = cdc_layer_shape(file);
    CdcWindow asked = {request->left, request->top, request->out.width, request->out.height};
    CdcWindow window = !coder->crops     ? whole_window(file, request->halvings)
                       : uses_references ? coder->align(&shape, asked)
                                         : asked;
    if (count == 1 && !uses_references && same_window(window, asked)) {
        CdcRequest direct = *request;
        uint64_t held = image_packed_bytes(&request->out);
        return cdc_with_layer(ctx, file, layers, held, decode_layer, &direct);
    }

    CdcReference *reference = &file->reference;
    if (!reference->layers) ALLOCATE_ZEROED(ctx, reference->layers, count);
    bool is_on_the_way = reference->frame >= first && reference->frame < frame;
    if (is_on_the_way && same_window(reference->window, window)) first = reference->frame + 1;
    TRY(cdc_check_work(ctx, file, frame - first + 1, window));
    reference->window = window;
    for (; first <= frame; first++) TRY(decode_frame(ctx, file, first, request, first == frame));
    return STATUS_OK;
}
