/* The loops of layers that have references. They take long to compile, and so stand apart. */
#include "dpcm/prediction.h"

DEFINE_LOOPS(TIERED(dpcm_referenced_loops), true)
