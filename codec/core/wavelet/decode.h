/* The wavelet decoder. docs/spec/wavelet.md specifies the payload. */
#pragma once

#include "wavelet/file.h"

/* Decodes a window of an open file, and fetches only the tiles that it needs. `out` lies at `left`,
 * `top` in the low band of `skipped_levels`, which are at most the file's levels and
 * WAVELET_MAX_SKIPPED_LEVELS. */
Status wavelet_decode(Context *ctx, WaveletFile *file, int skipped_levels, int left, int top,
                      const Image *out);
