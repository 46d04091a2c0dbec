#include "hybrid/common/forecast.h"
#include "hybrid/common/leaf.h"
#include "hybrid/common/sampler.h"
#include "hybrid/common/scan.h"
#include "hybrid/common/syntax.h"
#include "indices/trellis.h"

/* Returns the sum of the diagonal's magnitudes. */
static int read_diagonal(HybridScan *scan, HybridStream *stream, int32_t *chances, int *state,
                         HybridResidual *residual) {
    RangeDecoder decoder = stream->indices.decoder; /* a copy stays in registers */
    int sum = 0;
    for (int y = scan->rows.start; y < scan->rows.end; y++) {
        const int quantizer = trellis_quantizer_of(*state);
        const int32_t index = index_read(&decoder, chances, hybrid_bins(scan, y), quantizer);
        *state = trellis_next_state(*state, index);
        scan->kept[0][y] = 0;
        if (index == 0) continue;
        const int32_t value = trellis_value(index, quantizer);
        residual->levels[residual->count++] =
            (HybridLevel){scan->diagonal - y, y, scan->place + y - scan->rows.start, value};
        sum += scan->kept[0][y] = (uint16_t)hybrid_magnitude(value);
    }
    stream->indices.decoder = decoder;
    return sum;
}

/* The index at a place of the scan. The levels from `*next` on are still to be written. */
static int32_t take_index(const HybridResidual *residual, int *next, int place, int quantizer) {
    const bool is_here = *next < residual->count && residual->levels[*next].place == place;
    const int32_t value = is_here ? residual->levels[*next].value : 0;
    const int32_t index = (value + (value > 0) - (value < 0)) / 2;
    assert(trellis_value(index, quantizer) == value);
    (void)quantizer;
    *next += is_here;
    return index;
}

/* As read_diagonal. */
static int write_diagonal(HybridScan *scan, HybridStream *stream, int32_t *chances, int *state,
                          const HybridResidual *residual, int *next) {
    int sum = 0;
    for (int y = scan->rows.start; y < scan->rows.end; y++) {
        const int quantizer = trellis_quantizer_of(*state);
        const int32_t index =
            take_index(residual, next, scan->place + y - scan->rows.start, quantizer);
        index_write(&stream->indices.encoder, chances, hybrid_bins(scan, y), quantizer, index);
        if (stream->sampler) hybrid_sample_index(stream->sampler, scan, y, quantizer, index);
        *state = trellis_next_state(*state, index);
        sum += scan->kept[0][y] = (uint16_t)hybrid_magnitude(trellis_value(index, quantizer));
    }
    return sum;
}

static void code_by_weights(const HybridSite *site, HybridScan *scan, HybridResidual *residual) {
    HybridStream *stream = &site->tile->stream;
    int32_t *chances = stream->indices.chances[site->tree];
    int state = 0, written = 0;
    for (;;) {
        hybrid_begin_diagonal(scan);
        const int sum = hybrid_is_reading(stream)
                            ? read_diagonal(scan, stream, chances, &state, residual)
                            : write_diagonal(scan, stream, chances, &state, residual, &written);
        if (hybrid_is_last_diagonal(scan)) return;
        const int recent = hybrid_recent_after(scan, sum);
        if (sum > 0 && hybrid_code_decision(stream, hybrid_end_chance(scan, site, recent),
                                            written == residual->count))
            return;
        hybrid_end_diagonal(scan, recent);
    }
}

static bool code_end(IndexStream *stream, int32_t *chance, bool ends) {
    if (!stream->writing) return index_read_decision(&stream->decoder, chance);
    index_write_decision(&stream->encoder, chance, ends);
    return ends;
}

static int32_t code_index(IndexStream *stream, int32_t *chances, IndexBins bins, int quantizer,
                          int32_t index) {
    if (!stream->writing) return index_read(&stream->decoder, chances, bins, quantizer);
    index_write(&stream->encoder, chances, bins, quantizer, index);
    return index;
}

/* The forecaster has the plane in hand. */
static void code_by_forecasts(const HybridSite *site, HybridResidual *residual) {
    const HybridForecastKernels *kernels = KERNELS(site->tile->picture->ctx, hybrid_forecast);
    HybridForecaster *f = site->tile->forecaster;
    HybridStream *stream = &site->tile->stream;
    const bool reading = hybrid_is_reading(stream);
    const int width = 1 << f->pose.width_bits, height = 1 << f->pose.height_bits;
    int state = 0, written = 0, place = 0;
    for (int diagonal = 0; diagonal < width + height - 1; diagonal++) {
        const Interval rows = hybrid_diagonal_rows(diagonal, width, height);
        bool may_end = diagonal > 0 && f->progress.diagonals == diagonal;
        for (int y = rows.start; y < rows.end; y++, place++, may_end = false) {
            const int x = diagonal - y, quantizer = trellis_quantizer_of(state);
            const HybridForecast forecast = kernels->forecast(f, x, y, state);
            int32_t *end_chance = &f->end_chances[site->tree][forecast.end_bin];
            const bool ends =
                may_end && code_end(&stream->indices, end_chance, written == residual->count);
            int32_t index = reading ? 0 : take_index(residual, &written, place, quantizer);
            if (stream->sampler)
                hybrid_sample_forecast(
                    stream->sampler, f,
                    (HybridForecastSample){
                        .index = index, .quantizer = quantizer, .may_end = may_end, .ends = ends});
            if (ends) return;

            index = code_index(&stream->indices, f->chances[site->tree], forecast.bins, quantizer,
                               index);
            const int32_t value = trellis_value(index, quantizer);
            if (reading && value)
                residual->levels[residual->count++] = (HybridLevel){x, y, place, value};
            kernels->learn(f, x, y, value);
            state = trellis_next_state(state, index);
        }
    }
}

void hybrid_code_residuals(const HybridSite *site, HybridLeaf *leaf) {
    assert(!site->tile->stream.costs);
    HybridBlock *block = &leaf->block;
    const int planes = hybrid_planes_of(site->tree);
    bool coded[2] = {false, false};
    for (int i = 0; i < planes; i++) {
        if (hybrid_is_reading(&site->tile->stream)) leaf->residuals[i].count = 0;
        coded[i] =
            hybrid_code_coded(site, block, site->tree + i, coded[0], leaf->residuals[i].count);
    }
    if (!coded[0] && !coded[1]) return;
    block->transform = hybrid_code_transform(site, block);

    const HybridPose pose = hybrid_pose(&site->node, block->mode);
    for (int i = 0; i < planes; i++) {
        if (!coded[i]) continue;
        const HybridResidual *before = i == 1 ? &leaf->residuals[0] : NULL;
        if (site->tile->forecaster) {
            KERNELS(site->tile->picture->ctx, hybrid_forecast)
                ->start(site, block, site->tree + i, before);
            code_by_forecasts(site, &leaf->residuals[i]);
        } else {
            HybridScan scan;
            hybrid_start_scan(&scan, site, &pose, site->tree + i, block, before);
            code_by_weights(site, &scan, &leaf->residuals[i]);
        }
    }
}
