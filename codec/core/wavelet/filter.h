/* A small convolutional network that takes ringing and noise out of the decoded colours. */
#pragma once

#include "wavelet/layer.h"

/* The planes hold colours, as `to_colors` leaves them. */
Status write_filtered(const Layer *layer, const Image *out);
