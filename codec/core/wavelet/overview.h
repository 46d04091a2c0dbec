/* What a tile starts with: its part of the masking map, and its LL bands. Both are small and
 * smooth, and are guessed from their neighbours. See "A tile" in docs/spec/wavelet.md. */
#pragma once

#include "wavelet/layer.h"

/* What the cells before it in its tile's `part` suggest for a cell of the masking map. */
int wavelet_guess_cell(const WaveletLayer *layer, Area part, int x, int y);

Status wavelet_code_masking(IndexStream *stream, const WaveletLayer *layer,
                            const WaveletTile *tile);
/* The band holds quantised values. */
Status wavelet_code_low_band(IndexStream *stream, const WaveletBand *band);
