/* The functions of the public header. */
#include "include/codec.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "cdc/decode.h"
#include "cdc/layout.h"

/* Those of codec.Limits. */
#define DEFAULT_MAX_PIXELS (UINT64_C(1) << 28)
#define DEFAULT_MAX_MEMORY (UINT64_C(1) << 32)
#define DEFAULT_MAX_SCANS 256

/* Nothing interrupts a call from C, so that status has no counterpart. */
static const CodecStatus PUBLIC_STATUS[] = {
    [STATUS_OK] = CODEC_OK,
    [STATUS_CORRUPT] = CODEC_CORRUPT,
    [STATUS_TRUNCATED] = CODEC_TRUNCATED,
    [STATUS_LIMIT] = CODEC_LIMIT,
    [STATUS_NO_MEMORY] = CODEC_NO_MEMORY,
    [STATUS_INVALID] = CODEC_INVALID,
};

static void begin_call(Context *ctx, const CodecOptions *options) {
    CodecOptions given = options ? *options : (CodecOptions){0};
    context_open(ctx);
    ctx->max_pixels = given.max_pixels ? given.max_pixels : DEFAULT_MAX_PIXELS;
    ctx->max_memory = given.max_memory ? given.max_memory : DEFAULT_MAX_MEMORY;
    ctx->max_scans = DEFAULT_MAX_SCANS;
    ctx->threads = MAX(given.threads, 0);
}

static CodecStatus end_call(Context *ctx, CodecMessage *message) {
    Status status = ctx->status;
    assert(status != STATUS_INTERRUPTED);
    const char *text = status == STATUS_OK ? ctx->warning : ctx->message;
    if (message) snprintf(message->text, sizeof message->text, "%s", text);
    context_close(ctx);
    return PUBLIC_STATUS[status];
}

static CodecBytes record_of(const CdcFile *file, int tag) {
    CdcBytes bytes = cdc_record(file, tag);
    return (CodecBytes){bytes.data, bytes.size};
}

static CodecInfo info_of(const CdcFile *file) {
    return (CodecInfo){.format = file->coder->name,
                       .width = file->shape.width,
                       .height = file->shape.height,
                       .channels = file->shape.channels,
                       .bits = file->shape.bits,
                       .icc = record_of(file, CDC_TAG_ICC),
                       .exif = record_of(file, CDC_TAG_EXIF),
                       .xmp = record_of(file, CDC_TAG_XMP),
                       .frames = file->frames,
                       .has_bands = file->has_bands,
                       .is_signed = file->is_signed};
}

CodecStatus codec_info(const void *data, size_t size, const CodecOptions *options, CodecInfo *info,
                       CodecMessage *message) {
    Context ctx;
    CdcFile file;
    begin_call(&ctx, options);
    Status status = cdc_open(&ctx, &(CdcSource){size, data}, &file);
    *info = status == STATUS_OK ? info_of(&file) : (CodecInfo){0};
    return end_call(&ctx, message);
}

/* The coders give signed samples with half their range added. */
static void restore_sign(const Image *image) {
    bool wide = image->bits > 8;
    int half = 1 << (image->bits - 1);
    for (size_t i = 0; i < image_pixels(image) * image->channels; i++)
        set_sample(image->data, i, wide, get_sample(image->data, i, wide) - half);
}

static Status decode(Context *ctx, const void *data, size_t size, bool partial,
                     CodecPicture *picture) {
    CdcFile file;
    TRY(cdc_open(ctx, &(CdcSource){size, data}, &file));
    TRY(cdc_check(ctx, &file, 0, partial));

    /* The samples outlive the context, so they are not its own. Decoding counts them. */
    Image image = file.shape;
    size_t bytes;
    if (__builtin_mul_overflow(image_pixels(&image), image_pixel_bytes(&image), &bytes) ||
        bytes > ctx->max_memory)
        return context_fail(ctx, STATUS_LIMIT, "the image needs more than max_memory=%" PRIu64,
                            ctx->max_memory);
    picture->samples = malloc(bytes);
    if (!picture->samples) return context_fail(ctx, STATUS_NO_MEMORY, "out of memory");
    picture->size = bytes;
    picture->info = info_of(&file);
    image_pack_at(&image, picture->samples);
    TRY(cdc_decode(ctx, &file, 0, &(CdcRequest){.out = image}));
    if (file.is_signed) restore_sign(&image);
    return STATUS_OK;
}

CodecStatus codec_decode(const void *data, size_t size, const CodecOptions *options,
                         CodecPicture *picture, CodecMessage *message) {
    Context ctx;
    begin_call(&ctx, options);
    *picture = (CodecPicture){0};
    if (decode(&ctx, data, size, options && options->partial, picture) != STATUS_OK)
        codec_picture_free(picture);
    return end_call(&ctx, message);
}

void codec_picture_free(CodecPicture *picture) {
    free(picture->samples);
    *picture = (CodecPicture){0};
}
