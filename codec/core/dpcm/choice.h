/* Which records the encoder tries for a layer. The decoder knows nothing of it, so it may change.
 */
#pragma once

#include "dpcm/trials.h"

/* The trial's references are on offer, and are used only where they pay. `best` starts empty. */
Status dpcm_choose_record(DpcmTrial trial, DpcmSettings settings, DpcmOutcome *best);
