#include "hybrid/common/sampler.h"

void hybrid_sample_decision(HybridSampler *sampler, int decision, bool bit) {
    sampler->counts[decision][bit]++;
}

void hybrid_sample_index(HybridSampler *sampler, const HybridScan *scan, int y, int quantizer,
                         int32_t index) {
    const char *weights = (const char *)(*scan->weights)[scan->range][hybrid_zone_edge(scan, y)];
    const ptrdiff_t offset = weights - (const char *)sampler->model->weights;
    HybridIndexSample sample = {.index = index,
                                .zone = (uint16_t)(offset / sizeof sample.features),
                                .bin = hybrid_bins(scan, y).tail,
                                .quantizer = (uint8_t)quantizer};
    uint32_t near[HYBRID_RECENT];
    hybrid_near_features(scan, y, near);
    for (int f = 0; f < HYBRID_FEATURES; f++)
        sample.features[f] = (uint16_t)(f < HYBRID_RECENT ? (int)near[f] : scan->means[f]);
    buffer_append(sampler->ctx, &sampler->indices, &sample, sizeof sample);
}

void hybrid_sample_forecast(HybridSampler *sampler, const HybridForecaster *f,
                            HybridForecastSample outcome) {
    memcpy(outcome.inputs, f->inputs, sizeof outcome.inputs);
    outcome.tree = f->plane > 0;
    buffer_append(sampler->ctx, &sampler->forecasts, &outcome, sizeof outcome);
}
