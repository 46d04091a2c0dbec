/* A patch is 4 by 4 or 8 by 8 samples of the source, at any place. Patches with the same hash form
 * a chain from the latest. Flat patches would make long chains and say little, so they are left
 * out. */
#include "hybrid/encode/matcher.h"

#include <math.h>

#include "hybrid/common/syntax.h"

enum {
    PATCH_SIZES = 2,
    HASH_BITS = 17,
    NO_PLACE = -1,
    MOST_SKIPPED = 256, /* of a chain */
};

struct HybridMatcher {
    int32_t latest[PATCH_SIZES][1 << HASH_BITS];
    int32_t *earlier[PATCH_SIZES]; /* by place: its row times the tile's width, plus its column */
};

Status hybrid_open_matcher(HybridSearch *s) {
    Context *ctx = s->tile.picture->ctx;
    ALLOCATE(ctx, s->matcher, 1);
    const Area largest = hybrid_samples_of(s->tile.picture, area_of_size(1, 1));
    for (int size = 0; size < PATCH_SIZES; size++)
        ALLOCATE(ctx, s->matcher->earlier[size], area_size(largest));
    return STATUS_OK;
}

void hybrid_close_matcher(HybridSearch *s) {
    for (int size = 0; size < PATCH_SIZES; size++)
        memory_release(s->tile.picture->ctx, s->matcher->earlier[size]);
    memory_release(s->tile.picture->ctx, s->matcher);
}

void hybrid_start_matcher(HybridSearch *s) {
    memset(s->matcher->latest, NO_PLACE, sizeof s->matcher->latest);
}

/* Returns false for a patch whose rows are all alike, or whose columns are. */
static bool hash_patch(const HybridCanvas *source, int x, int y, int side, uint32_t *hash) {
    const uint64_t golden = 0x9E3779B97F4A7C15, every_lane = 0x0001000100010001;
    const int16_t *first = hybrid_sample(source, 0, x, y), *row = first;
    uint64_t mixed = 0, down = 0, across = 0;
    for (int i = 0; i < side; i++, row += source->stride) {
        for (int j = 0; j < side; j += HYBRID_CELL) {
            uint64_t four, top;
            memcpy(&four, row + j, sizeof four);
            memcpy(&top, first + j, sizeof top);
            down |= four ^ top;
            across |= four ^ (uint16_t)row[0] * every_lane;
            mixed = (mixed + four + (mixed >> 32)) * golden;
        }
    }
    *hash = (uint32_t)(mixed >> (64 - HASH_BITS));
    return down && across;
}

void hybrid_match_root(HybridSearch *s, const HybridNode *root) {
    const HybridCanvas *source = &s->source;
    for (int size = 0; size < PATCH_SIZES; size++) {
        /* The patches whose bottom right sample lies in the root. */
        const int side = HYBRID_CELL << size;
        const int right = MIN(root->x + HYBRID_ROOT, source->width) - side;
        const int bottom = MIN(root->y + HYBRID_ROOT, source->height) - side;
        for (int y = MAX(root->y - side + 1, 0); y <= bottom; y++) {
            for (int x = MAX(root->x - side + 1, 0); x <= right; x++) {
                uint32_t hash;
                if (!hash_patch(source, x, y, side, &hash)) continue;
                s->matcher->earlier[size][y * source->width + x] = s->matcher->latest[size][hash];
                s->matcher->latest[size][hash] = y * source->width + x;
            }
        }
    }
}

typedef struct {
    HybridSearch *search;
    int count;
    HybridVector *vectors;
    float costs[HYBRID_MAX_MATCHES];
} Matches;

/* Gives up once the error has reached `limit`. */
static float error_of(const HybridSearch *s, HybridVector vector, float limit) {
    const HybridNode *node = &s->site.node;
    const int width = hybrid_width(node), height = hybrid_height(node);
    float error = 0;
    for (int plane = s->tree; plane < (int)s->tree + hybrid_planes_of(s->tree); plane++) {
        const float unit =
            (1 << INDEX_STEP_BITS) / (float)hybrid_plain_step(s->tile.picture, plane, s->site.step);
        for (int y = node->y; y < node->y + height && error < limit; y++) {
            const int16_t *wanted = hybrid_sample(&s->source, plane, node->x, y);
            const int16_t *there =
                hybrid_sample(&s->tile.canvas, plane, node->x + vector.x, y + vector.y);
            int64_t sum = 0;
            for (int x = 0; x < width; x++) sum += (wanted[x] - there[x]) * (wanted[x] - there[x]);
            error += (float)sum * unit * unit;
        }
    }
    return error;
}

static void consider(Matches *m, HybridVector vector) {
    HybridSearch *s = m->search;
    for (int i = 0; i < m->count; i++)
        if (hybrid_same_vector(m->vectors[i], vector)) return;
    const float limit = m->count == HYBRID_MAX_MATCHES ? m->costs[m->count - 1] : INFINITY;
    hybrid_code_prediction(&s->site, &(HybridBlock){HYBRID_COPY, .vector = vector});
    float cost = hybrid_take_cost(s);
    cost += error_of(s, vector, limit - cost);
    if (!(cost < limit)) return;
    int place = MIN(m->count, HYBRID_MAX_MATCHES - 1);
    m->count = place + 1;
    for (; place > 0 && cost < m->costs[place - 1]; place--) {
        m->costs[place] = m->costs[place - 1];
        m->vectors[place] = m->vectors[place - 1];
    }
    m->costs[place] = cost;
    m->vectors[place] = vector;
}

/* Returns whether the patch at that place of the node has a chain. */
static bool follow_chain(Matches *m, int size, int x, int y) {
    const HybridSearch *s = m->search;
    uint32_t hash;
    if (!hash_patch(&s->source, x, y, HYBRID_CELL << size, &hash)) return false;
    int32_t place = s->matcher->latest[size][hash];
    /* A chain starts with places of this root, many of which are not decoded yet. */
    for (int left = s->recipe->effort.copies, skipped = 0;
         left > 0 && skipped < MOST_SKIPPED && place != NO_PLACE;) {
        const HybridVector vector = {place % s->source.width - x, place / s->source.width - y};
        if (hybrid_may_copy(&s->tile, &s->site.node, vector)) {
            consider(m, vector);
            left--;
        } else {
            skipped++;
        }
        place = s->matcher->earlier[size][place];
    }
    return true;
}

int hybrid_find_matches(HybridSearch *s, HybridVector vectors[HYBRID_MAX_MATCHES]) {
    enum { CHAINS = 2 };
    const HybridNode *node = &s->site.node;
    Matches m = {s, 0, vectors};
    for (int i = 0; i < s->site.vector_count; i++) consider(&m, s->site.likely_vectors[i]);
    if (s->tree == HYBRID_CHROMA && m.count > 0) return m.count;

    /* From the first patches of the node that have a chain, and from the last. */
    const int size = MIN(node->width_bits, node->height_bits) > HYBRID_CELL_BITS,
              side = HYBRID_CELL << size;
    const int columns = hybrid_width(node) / side, patches = columns * (hybrid_height(node) / side);
    int first = 0, last = patches - 1;
    for (int chain = 0; chain < CHAINS; chain++) {
        bool found = false;
        while (!found && first <= last) {
            const int patch = chain % 2 ? last-- : first++;
            found = follow_chain(&m, size, node->x + patch % columns * side,
                                 node->y + patch / columns * side);
        }
    }
    return m.count;
}
