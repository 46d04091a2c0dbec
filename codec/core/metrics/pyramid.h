/* The sums behind SSIM, MS-SSIM and SSIMULACRA 2, over every scale of two images.
 *
 * Rows are pushed from the top and trickle down the scales, so only a few are ever held. */
#pragma once

#include "base/context.h"
#include "metrics/rows.h"
#include "metrics/window.h"

enum { METRICS_MAX_SCALES = 6 };

typedef struct MetricsPyramid MetricsPyramid;

/* Bit c of planes[scale] asks for plane c: a channel for SSIM, and X, Y or B for SSIMULACRA. With
 * `keep_reference`, SSIMULACRA holds the planes of the reference for later passes. */
Status metrics_pyramid_open(Context *ctx, MetricsPyramid **out, MetricsWindowKind kind, int width,
                            int height, const uint8_t *planes, int scales, bool keep_reference);

/* Begins a pass over the images. */
void metrics_pyramid_start(MetricsPyramid *pyramid);

/* `reference` may be NULL if it is kept and an earlier pass was completed. The strips are as wide
 * as the images, equally high, and for SSIM have the channels that were asked for. */
Status metrics_pyramid_push(Context *ctx, MetricsPyramid *pyramid, const MetricsStrip *reference,
                            const MetricsStrip *distorted);

/* After the last row, writes the mean of each map as [scale][3][METRICS_SUMS]. */
void metrics_pyramid_means(const MetricsPyramid *pyramid, double *means);
