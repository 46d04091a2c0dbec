#include "hybrid/common/stream.h"

void hybrid_reset_chances(HybridStream *stream, const HybridModel *model, int set) {
    const HybridPriors *priors = &model->priors[set];
    for (int tree = 0; tree < HYBRID_TREES; tree++) {
        int32_t chances[HYBRID_DECISIONS];
        for (int i = 0; i < HYBRID_DECISIONS; i++)
            chances[i] = priors->decisions[tree][i] << INDEX_EXTRA_CHANCE_BITS;
        memcpy(&stream->chances[tree], chances, sizeof chances);
        index_reset_chances(stream->indices.chances[tree], priors->indices[tree]);
    }
    stream->adaptation_bits = set ? HYBRID_MOVED_ADAPTATION_BITS : HYBRID_ADAPTATION_BITS;
    stream->costs = NULL;
    stream->sampler = NULL;
}
