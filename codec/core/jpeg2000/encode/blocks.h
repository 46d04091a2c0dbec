/* From a block's coefficients to its bytes, and the places at which they may be cut. */
#pragma once

#include "jpeg2000/encode/regions.h"

enum { JPEG2000_MAX_GUARD_BITS = 7 }; /* table A.28 */

/* What QCD says of a band: the step nearest to the trial's, or a reversible band's exponent. */
Jpeg2000Step jpeg2000_trial_step(const Jpeg2000Encoder *encoder, Jpeg2000Kind kind, int band);

/* Codes a block into `result`, with `factor` times the trial's prices. */
Status jpeg2000_code_block(const Jpeg2000Encoder *encoder, Jpeg2000Worker *worker,
                           const Jpeg2000Visit *visit, float factor, Jpeg2000Block *result);
