/* A whole codestream, with one part for each tile (ITU-T T.800, A.3, A.4 and A.7). */
#pragma once

#include "jpeg2000/encode/plan.h"

/* Sets the size that jpeg2000_write would give. */
Status jpeg2000_measure(const Jpeg2000Encoder *encoder, uint64_t *size);
