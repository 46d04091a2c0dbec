/* From a layer's planes of samples to pixels. */
#pragma once

#include "wavelet/layer.h"

/* Uses up the planes. */
Status write_layer(const Layer *layer, const Image *out);
