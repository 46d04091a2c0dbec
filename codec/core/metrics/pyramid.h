/* The sums behind SSIM, MS-SSIM and SSIMULACRA 2, over every scale of two images.
 *
 * Rows are pushed from the top and trickle down the scales, so only a few are ever held. */
#pragma once

#include "base/context.h"
#include "metrics/rows.h"
#include "metrics/window.h"

enum { MAX_SCALES = 6 };

typedef struct Pyramid Pyramid;

/* Bit c of planes[scale] asks for plane c: a channel for SSIM, and X, Y or B for SSIMULACRA. With
 * `keep_reference`, SSIMULACRA holds the planes of the reference for later passes. */
Status pyramid_open(Context *ctx, Pyramid **out, WindowKind kind, int width, int height,
                    const uint8_t *planes, int scales, bool keep_reference);

/* Begins a pass over the images. */
void pyramid_start(Pyramid *pyramid);

/* `reference` may be NULL if it is kept and an earlier pass was completed. */
Status pyramid_push(Context *ctx, Pyramid *pyramid, const Strip *reference, const Strip *distorted);

/* After the last row, writes the mean of each map as [scale][3][WINDOW_SUMS]. */
void pyramid_means(const Pyramid *pyramid, double *means);
