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

/* The same, for the levels from `*next` on. */
static int write_diagonal(HybridScan *scan, HybridStream *stream, int32_t *chances, int *state,
                          const HybridResidual *residual, int *next) {
    int sum = 0;
    for (int y = scan->rows.start; y < scan->rows.end; y++) {
        const int quantizer = trellis_quantizer_of(*state);
        const HybridLevel *level = &residual->levels[*next];
        const bool is_here =
            *next < residual->count && level->place == scan->place + y - scan->rows.start;
        const int32_t value = is_here ? level->value : 0;
        const int32_t index = (value + (value > 0) - (value < 0)) / 2;
        assert(trellis_value(index, quantizer) == value);
        *next += is_here;
        index_write(&stream->indices.encoder, chances, hybrid_bins(scan, y), quantizer, index);
        if (stream->sampler) hybrid_sample_index(stream->sampler, scan, y, quantizer, index);
        *state = trellis_next_state(*state, index);
        sum += scan->kept[0][y] = (uint16_t)hybrid_magnitude(value);
    }
    return sum;
}

static void code_plane(const HybridSite *site, HybridScan *scan, HybridResidual *residual) {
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
        HybridScan scan;
        hybrid_start_scan(&scan, site, &pose, site->tree + i, block->transform,
                          i == 1 ? &leaf->residuals[0] : NULL);
        code_plane(site, &scan, &leaf->residuals[i]);
    }
}
