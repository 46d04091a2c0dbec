/* Colour fax, whose components are CIELAB (ITU-T T.42, T.4 annex E and RFC 2301 section 6). */
#pragma once

#include "base/image.h"
#include "base/tiers.h"
#include "jpeg/common/segments.h"

/* What a file's G3FAX segments say. It starts zeroed, which stands for the defaults. */
typedef struct {
    bool is_fax, has_ranges;
    int offsets[3], ranges[3]; /* P and Q, for L, a and b */
    double white[3];           /* XYZ */
} JpegFax;

/* Between codes and sRGB of the same bits. */
typedef struct {
    float peak;                 /* the largest code, and sRGB's white */
    float offsets[3], units[3]; /* L, a or b is its code, less the offset, times the unit */
    float to_rgb[3][3];         /* to linear sRGB, from XYZ as shares of the file's white */
} JpegLabCoding;

/* Takes note of an APP1 segment, if it is one of these. What is unusable costs a warning. */
void jpeg_fax_read_segment(Context *ctx, const JpegSegment *segment, JpegFax *fax);
JpegLabCoding jpeg_fax_coding(const JpegFax *fax, int bits);
/* Turns grey or sRGB into the default codes, in a plane for each channel: `planes` is a grey image
 * with their rows one plane below the other. Colours beyond the ranges lose chroma, not hue. */
Status jpeg_fax_from_srgb(Context *ctx, const Image *image, const Image *planes);

typedef struct {
    /* Makes `count` pixels of sRGB from rows of L, a and b, or of grey from L alone. Reads up to a
     * vector past the rows. */
    void (*to_srgb)(const JpegLabCoding *coding, const int16_t *const rows[], int channels,
                    int count, uint8_t *out);
    /* One row of jpeg_fax_from_srgb. `linear` has the light of each sample. */
    void (*from_srgb)(const JpegLabCoding *coding, const float *linear, const Image *image, int y,
                      const Image *planes);
} JpegLabKernels;
DECLARE_KERNELS(JpegLabKernels, jpeg_lab)
