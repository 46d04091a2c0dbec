/* Apart from models.c, which it would make slow to compile. */
#include "cdc/models.h"

static _Alignas(MAX_VECTOR_BYTES) const uint8_t MODEL[] = {
#include "hybrid.inc"
};

static_assert(sizeof MODEL == sizeof(HybridModel), "the file holds the struct");

const HybridModel *cdc_hybrid_model(void) { return (const HybridModel *)MODEL; }
