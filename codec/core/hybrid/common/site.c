#include "hybrid/common/site.h"

#include <stdlib.h>

#include "hybrid/common/motion.h"

enum {
    EDGE_TAPS = 4, /* that a filter may reach past an edge's end */
    DIRECTIONS = HYBRID_LAST_DIRECTION - HYBRID_FIRST_DIRECTION, /* round the half circle */
    MAX_MEAN = UINT16_MAX,
};

/* Repeats the last of the `known` samples. */
static void extend(int16_t *edge, int known, int side) {
    const int16_t last = edge[known - 1];
    for (int i = known; i < 2 * side + EDGE_TAPS; i++) edge[i] = last;
}

static void gather_edges(const HybridCanvas *canvas, int plane, const HybridNode *node,
                         HybridEdges *edges) {
    const int width = hybrid_width(node), height = hybrid_height(node);
    const int16_t *first = hybrid_sample(canvas, plane, node->x, node->y);
    int16_t *above = edges->sides[0] + HYBRID_EDGE_START;
    int16_t *left = edges->sides[1] + HYBRID_EDGE_START;
    const int across = node->y ? MIN(width + MIN(node->right, width), canvas->width - node->x) : 0;
    const int down = node->x ? MIN(height + MIN(node->below, height), canvas->height - node->y) : 0;

    if (across) memcpy(above, first - canvas->stride, across * sizeof *above);
    for (int y = 0; y < down; y++) left[y] = first[y * canvas->stride - 1];
    if (across && down) above[-1] = first[-canvas->stride - 1];
    else above[-1] = across ? above[0] : down ? left[0] : 0;
    left[-1] = above[-1];
    extend(above, across, width);
    extend(left, down, height);
}

/* The mean change from one sample of the edges to the next, in steps. */
static int roughness_of(const HybridSite *site, int plane) {
    const int sides[2] = {hybrid_width(&site->node), hybrid_height(&site->node)};
    int32_t sum = 0;
    for (int side = 0; side < 2; side++) {
        const int16_t *edge = site->edges[plane].sides[side] + HYBRID_EDGE_START;
        for (int i = 0; i < sides[side]; i++) sum += abs(edge[i] - edge[i - 1]);
    }
    int64_t step = hybrid_plain_step(site->tile->picture, plane, site->step);
    int64_t mean =
        ((int64_t)sum << (HYBRID_MEAN_BITS + INDEX_STEP_BITS)) / (step * (sides[0] + sides[1]));
    return (int)MIN(mean, MAX_MEAN);
}

typedef struct {
    uint8_t *modes;
    int count;
    bool listed[HYBRID_MODES];
} ModeList;

static void list_mode(ModeList *list, int mode) {
    if (list->count == HYBRID_LIKELY_MODES || list->listed[mode]) return;
    list->listed[mode] = true;
    list->modes[list->count++] = (uint8_t)mode;
}

static int turned(int mode, int by) {
    return HYBRID_FIRST_DIRECTION + (mode - HYBRID_FIRST_DIRECTION + by + DIRECTIONS) % DIRECTIONS;
}

/* The directions of some cells, those next to them, and the commonest modes. */
static void list_modes(HybridSite *site, const int *near, int count) {
    ModeList list = {site->likely_modes};
    int directed = 0;
    for (int i = 0; i < count; i++) {
        if (!hybrid_is_direction(near[i])) continue;
        directed++;
        list_mode(&list, near[i]);
    }
    const int found = list.count;
    site->list_kind = found == 0 ? 0 : found > 1 ? 3 : directed == 1 ? 1 : 2;
    list_mode(&list, HYBRID_MEAN);
    for (int by = 1; by <= 2; by++) {
        for (int i = 0; i < found; i++) {
            list_mode(&list, turned(list.modes[i], -by));
            list_mode(&list, turned(list.modes[i], by));
        }
    }
    static const uint8_t COMMON[] = {
        HYBRID_VERTICAL,       HYBRID_HORIZONTAL,     HYBRID_VERTICAL - 4, HYBRID_VERTICAL + 4,
        HYBRID_HORIZONTAL - 4, HYBRID_HORIZONTAL + 4, HYBRID_DIAGONAL};
    for (int i = 0; i < COUNT_OF(COMMON); i++) list_mode(&list, COMMON[i]);
    assert(list.count == HYBRID_LIKELY_MODES);
}

static void list_vector(HybridSite *site, HybridVector vector) {
    if (site->vector_count == HYBRID_LIKELY_VECTORS) return;
    for (int i = 0; i < site->vector_count; i++)
        if (hybrid_same_vector(site->likely_vectors[i], vector)) return;
    if (hybrid_may_copy(site->tile, &site->node, vector))
        site->likely_vectors[site->vector_count++] = vector;
}

/* Chroma's blocks are far larger than luma's here, so the middle alone would say little. */
static void survey_luma(HybridSite *site) {
    const HybridCanvas *canvas = &site->tile->canvas;
    const HybridNode *node = &site->node;
    const HybridCell *row = hybrid_cell(canvas, HYBRID_LUMA, node->x, node->y);
    int sum = 0, unmoved = 0;
    for (int y = 0; y < hybrid_height(node) / HYBRID_CELL; y++, row += canvas->cell_stride) {
        for (int x = 0; x < hybrid_width(node) / HYBRID_CELL; x++) {
            sum += row[x].activity;
            unmoved += row[x].mode != HYBRID_MOVED;
        }
    }
    const int cells = 1 << (hybrid_area_bits(node) - 2 * HYBRID_CELL_BITS);
    site->luma_activity = ceil_div(sum, cells);
    site->unmoved_neighbors = ceil_div(3 * unmoved, cells);
}

static void survey_motion(HybridSite *site, const HybridCell **neighbors, int count) {
    site->unmoved_neighbors = site->likely_neighbors = site->motion_count = 0;
    if (site->tree == HYBRID_CHROMA) {
        survey_luma(site);
        return;
    }
    for (int i = 0; i < count; i++) {
        if (neighbors[i]->mode != HYBRID_MOVED) site->unmoved_neighbors++;
        else site->likely_neighbors += neighbors[i]->variant == HYBRID_LIKELY_MOTION;
    }
    hybrid_list_motions(site);
}

void hybrid_survey(HybridSite *site, HybridTile *tile, HybridTree tree, const HybridNode *node) {
    const HybridCanvas *canvas = &tile->canvas;
    const HybridHeader *header = &tile->picture->header;
    site->tile = tile;
    site->tree = tree;
    site->node = *node;
    site->chances = &tile->stream.chances[tree];
    site->masking = hybrid_masking_of(tile, node);
    site->step = hybrid_step(header, tree, site->masking);
    for (int plane = 0; plane < (int)tree + hybrid_planes_of(tree); plane++) {
        gather_edges(canvas, plane, node, &site->edges[plane]);
        if (plane >= (int)tree) site->roughness[plane] = roughness_of(site, plane);
    }

    /* Luma under the middle of chroma, and then the cells to the left and above the middle. */
    const int x = node->x + hybrid_width(node) / 2, y = node->y + hybrid_height(node) / 2;
    const HybridCell *cells[3];
    int count = 0;
    if (tree == HYBRID_CHROMA) cells[count++] = hybrid_cell(canvas, HYBRID_LUMA, x, y);
    const int own = count; /* the first in this tree */
    if (node->x > 0) cells[count++] = hybrid_cell(canvas, tree, node->x - 1, y);
    if (node->y > 0) cells[count++] = hybrid_cell(canvas, tree, x, node->y - 1);

    int modes[3];
    site->neighbors = site->planar_neighbors = site->copy_neighbors = site->vector_count = 0;
    site->luma_activity = own ? cells[0]->activity : 0;
    for (int i = 0; i < count; i++) {
        modes[i] = cells[i]->mode;
        if (modes[i] == HYBRID_COPY) {
            site->copy_neighbors += i < own ? 2 : 1;
            list_vector(site, cells[i]->vector);
        }
        if (i < own) continue;
        site->neighbors += cells[i]->activity;
        site->planar_neighbors += modes[i] == HYBRID_PLANAR;
    }
    site->neighbors >>= count - own == 2;
    site->copy_neighbors = MIN(site->copy_neighbors, 3);
    list_modes(site, modes, count);
    if (tile->picture->references) survey_motion(site, cells + own, count - own);
    if (!(header->tools & HYBRID_TOOL_COPY)) return;
    for (int i = 0; i < HYBRID_LIKELY_VECTORS; i++) list_vector(site, tile->recent[tree][i]);
}

int hybrid_edge_slope(const HybridSite *site, int plane) {
    const int sides[2] = {hybrid_width(&site->node), hybrid_height(&site->node)};
    int64_t luma = 0, chroma = 0, squares = 0, products = 0;
    for (int side = 0; side < 2; side++) {
        const int16_t *a = site->edges[0].sides[side] + HYBRID_EDGE_START;
        const int16_t *b = site->edges[plane].sides[side] + HYBRID_EDGE_START;
        for (int i = 0; i < sides[side]; i++) {
            luma += a[i];
            chroma += b[i];
            squares += a[i] * a[i];
            products += a[i] * b[i];
        }
    }
    /* Luma that varies by less than a quarter of a step says little, and the slope then tends to 0.
     * With at most 2^7 samples of 15 bits, nothing here passes 2^53. */
    const int64_t count = sides[0] + sides[1];
    const int32_t step = hybrid_plain_step(site->tile->picture, 0, site->step);
    const int64_t noise = count * (step >> (INDEX_STEP_BITS + 2));
    const int64_t variance = count * squares - luma * luma + noise * noise + 1;
    const int64_t slope =
        (count * products - luma * chroma) * (1 << HYBRID_FINE_SLOPE_BITS) / variance;
    const int most = HYBRID_MAX_SLOPE << (HYBRID_FINE_SLOPE_BITS - HYBRID_SLOPE_BITS);
    return (int)MIN(MAX(slope, -most), most);
}
