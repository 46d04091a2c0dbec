/* The encoder's choice of the masking map: busy areas hide errors, so they get larger steps. */
#pragma once

#include "hybrid/encode/search.h"

/* Fills in the tile's map from its source. */
Status hybrid_choose_masking(HybridSearch *s);
