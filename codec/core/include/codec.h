/* The C interface of codec: it reads .cdc files.
 *
 *     CodecPicture picture;
 *     CodecMessage message;
 *     if (codec_decode(data, size, NULL, &picture, &message) != CODEC_OK) puts(message.text);
 *     ...
 *     codec_picture_free(&picture);
 *
 * The functions keep no state, so any number of threads may call them. */
#ifndef CODEC_H
#define CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CODEC_API __attribute__((visibility("default")))

typedef enum {
    CODEC_OK,
    CODEC_CORRUPT,   /* the data breaks its format, or is in none that this version knows */
    CODEC_TRUNCATED, /* the data ends too soon */
    CODEC_LIMIT,     /* the work would pass a limit of the options */
    CODEC_NO_MEMORY,
    CODEC_INVALID, /* the request cannot be met */
} CodecStatus;

/* Why a call failed. After a success it is a warning, or empty. */
typedef struct {
    char text[240];
} CodecMessage;

/* A field that is 0 takes its default. */
typedef struct {
    uint64_t max_pixels; /* width times height; by default 2^28 */
    uint64_t max_memory; /* bytes for the picture and the decoder's buffers; by default 2^32 */
    int threads;         /* by default every core. The pixels never depend on it. */
    bool partial;        /* give what a cut file holds, with a warning, where its coder can */
} CodecOptions;

/* A part of the caller's data, valid for as long as that is. */
typedef struct {
    const uint8_t *data;
    size_t size;
} CodecBytes;

typedef struct {
    const char *format; /* the coder's name, such as "wavelet" */
    int width, height;
    int channels; /* 1 to 4: grey, grey and alpha, RGB, RGBA. Alpha is not premultiplied. */
    int bits;     /* of each sample, 1 to 16 */
    CodecBytes icc, exif, xmp;
    int64_t frames;
    bool has_bands; /* then there may be any number of channels, and none is colour or alpha */
    bool is_signed;
} CodecInfo;

typedef struct {
    CodecInfo info;
    /* Interleaved, row after row with no gaps: uint8_t up to 8 bits and uint16_t above, or
     * int8_t and int16_t if they are signed. */
    void *samples;
    size_t size; /* in bytes */
} CodecPicture;

/* In both calls `options` and `message` may be NULL, and a failure leaves the result zeroed. */

/* Describes a file from its header. */
CODEC_API CodecStatus codec_info(const void *data, size_t size, const CodecOptions *options,
                                 CodecInfo *info, CodecMessage *message);

/* Gives the first frame as it is stored: the orientation in the EXIF is not applied. */
CODEC_API CodecStatus codec_decode(const void *data, size_t size, const CodecOptions *options,
                                   CodecPicture *picture, CodecMessage *message);

CODEC_API void codec_picture_free(CodecPicture *picture);

#ifdef __cplusplus
}
#endif

#endif
