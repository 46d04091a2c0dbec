#include "hybrid/encode/encode.h"

#include "base/jobs.h"
#include "hybrid/common/color.h"
#include "hybrid/encode/masking.h"
#include "hybrid/encode/matcher.h"
#include "hybrid/encode/trees.h"

enum {
    /* With a smaller step, or a smaller gain, a coefficient might not fit a decoder's 20 bits. */
    LEAST_LOG_STEP = (INDEX_STEP_BITS + 3) << INDEX_LOG_STEP_BITS,
    LEAST_KNOT = -(2 << HYBRID_CURVE_BITS),
};

static bool is_within(float value, float least, float most) {
    return value >= least && value <= most;
}

void hybrid_refer(HybridRecipe *recipe, const HybridReferences *references) {
    uint8_t changes[HYBRID_MAX_CHANGE_BYTES];
    hybrid_write_changes(&recipe->header, changes);
    recipe->header = references->frames[HYBRID_PAST][0]->header;
    hybrid_read_changes(changes, &recipe->header);
    recipe->references = references;
}

static bool motion_effort_is_valid(const HybridMotionEffort *effort) {
    return effort->looked > 0 && effort->tried > 0 && is_within(effort->stride, 0, 256) &&
           is_within(effort->ways, 0, 8);
}

bool hybrid_recipe_is_valid(const HybridRecipe *r) {
    const HybridEffort *effort = &r->effort;
    bool valid = hybrid_header_is_valid(&r->header) && r->header.step >= LEAST_LOG_STEP;
    valid &= r->references ? motion_effort_is_valid(&r->motion) : r->header.priors == 0;
    for (int i = 0; i < 3 * HYBRID_KNOTS; i++)
        valid &= r->header.curves[i / HYBRID_KNOTS][i % HYBRID_KNOTS] >= LEAST_KNOT;
    for (int i = 0; i < 9; i++) valid &= is_within(r->analysis[i / 3][i % 3], -8, 8);
    /* These keep every estimate below 2^7. */
    for (int i = 0; i < 2; i++)
        valid &= is_within(r->rate_weights[i], 0, 1) && is_within(r->estimate[i], 0, 6);
    return valid && is_within(r->surcharge, -1, 8) && is_within(effort->block_margin, 0, 1) &&
           is_within(effort->direction_stride, 0, 64) && is_within(effort->chroma_stride, 0, 64) &&
           is_within(effort->glance_stride, 0, 64) && effort->settled > 0 && effort->resettled > 0;
}

/* A worker's. The canvases have the size of the largest tile. */
typedef struct {
    HybridSearch search;
    HybridCanvas source, decoded;
} Worker;

typedef struct {
    const Image *image;
    HybridPicture *picture;
    HybridSampler *sampler;
    Worker *workers;
    Buffer *streams;
} Encoding;

static void fill_scales(const HybridPicture *picture, int plane, const HybridPose *pose,
                        float *scales) {
    scales += hybrid_scales_start(pose->width_bits, pose->height_bits);
    for (int y = 0; y < 1 << pose->height_bits; y++)
        for (int x = 0; x < 1 << pose->width_bits; x++)
            *scales++ = (1 << HYBRID_GAIN_BITS) / (float)hybrid_gain(picture, plane, pose, x, y);
}

static Status make_scales(const HybridPicture *picture, HybridScales **scales) {
    ALLOCATE(picture->ctx, *scales, 1);
    for (int plane = 0; plane < picture->planes; plane++) {
        for (int shape = 0; shape < HYBRID_SIDES * HYBRID_SIDES; shape++) {
            const HybridPose pose = {.width_bits = HYBRID_CELL_BITS + shape % HYBRID_SIDES,
                                     .height_bits = HYBRID_CELL_BITS + shape / HYBRID_SIDES};
            fill_scales(picture, plane, &pose, (*scales)->at[plane]);
        }
    }
    return STATUS_OK;
}

static Status open_worker(Worker *w, const HybridPicture *picture) {
    const Area largest = hybrid_samples_of(picture, area_of_size(1, 1));
    TRY(hybrid_open_canvas(&w->source, picture, area_width(largest), area_height(largest)));
    TRY(hybrid_open_canvas(&w->decoded, picture, area_width(largest), area_height(largest)));
    TRY(hybrid_open_tile(&w->search.tile, picture));
    if ((picture->header.tools & HYBRID_TOOL_COPY) && w->search.recipe->effort.copies > 0)
        TRY(hybrid_open_matcher(&w->search));
    return hybrid_open_trees(&w->search);
}

static void close_worker(Worker *w, Context *ctx) {
    hybrid_close_canvas(&w->source);
    hybrid_close_canvas(&w->decoded);
    if (w->search.matcher) hybrid_close_matcher(&w->search);
    hybrid_close_tile(&w->search.tile);
    memory_release(ctx, w->search.trees);
}

/* Samples past the picture's edge repeat it. */
static void load_source(HybridSearch *s, const Image *image, Area area) {
    const HybridPicture *picture = s->tile.picture;
    const int count = MIN(area.x.end, image->width) - area.x.start;
    for (int y = 0; y < area_height(area); y++) {
        int16_t *rows[3];
        for (int plane = 0; plane < picture->planes; plane++)
            rows[plane] = hybrid_sample(&s->source, plane, 0, y);
        const uint8_t *pixels = image_row(image, MIN(area.y.start + y, image->height - 1));
        KERNELS(picture->ctx, hybrid_color)
            ->to_planes(picture, s->recipe->analysis, pixels + area.x.start * image->pixel_stride,
                        count, rows);
        for (int plane = 0; plane < picture->planes; plane++)
            for (int x = count; x < area_width(area); x++) rows[plane][x] = rows[plane][count - 1];
    }
}

static Status encode_tile(void *shared, int job, int worker) {
    const Encoding *e = shared;
    const HybridPicture *picture = e->picture;
    Worker *w = &e->workers[worker];
    HybridSearch *s = &w->search;
    const int column = job % picture->tiles_across, row = job / picture->tiles_across;
    const Area area = hybrid_samples_of(picture, (Area){{column, column + 1}, {row, row + 1}});
    const Area own = area_of_size(area_width(area), area_height(area));
    w->decoded.left = area.x.start;
    w->decoded.top = area.y.start;
    s->source = hybrid_view(&w->source, own);
    load_source(s, e->image, area);

    TRY(index_start_writing(&s->tile.stream.indices, picture->ctx,
                            picture->model->priors[0].indices[HYBRID_LUMA]));
    hybrid_start_tile(&s->tile, hybrid_view(&w->decoded, own));
    s->tile.stream.sampler = e->sampler;
    memset(s->priced_at, 0, sizeof s->priced_at);
    if (s->matcher) hybrid_start_matcher(s);
    if (s->tile.map) TRY(hybrid_choose_masking(s));
    TRY(hybrid_code_map(&s->tile));
    for (int y = 0; y < own.y.end; y += HYBRID_ROOT) {
        for (int x = 0; x < own.x.end; x += HYBRID_ROOT) {
            const HybridNode root = hybrid_root(x, y);
            if (s->matcher) hybrid_match_root(s, &root);
            for (int tree = 0; tree < hybrid_trees(picture); tree++) {
                TRY(hybrid_encode_tree(s, tree, &root, e->sampler));
                TRY(context_poll(picture->ctx));
            }
        }
    }
    return index_finish_writing(&s->tile.stream.indices, false, &e->streams[job]);
}

static Status write_header(Context *ctx, HybridPicture *picture, Buffer *out) {
    if (picture->references) {
        uint8_t changes[HYBRID_MAX_CHANGE_BYTES];
        return buffer_append(ctx, out, changes, hybrid_write_changes(&picture->header, changes));
    }
    IndexStream stream;
    TRY(index_start_writing(&stream, ctx, picture->model->priors[0].indices[HYBRID_CHROMA]));
    hybrid_code_header(&stream, &picture->header, picture->planes);
    return index_finish_writing(&stream, true, out);
}

static Status write_payload(Context *ctx, Encoding *e, int tiles, Buffer *out) {
    TRY(write_header(ctx, e->picture, out));
    const int given = tiles - hybrid_implies_last_length(e->picture->references, e->image);
    for (int i = 0; i < given; i++) TRY(buffer_append_varint(ctx, out, e->streams[i].size));
    for (int i = 0; i < tiles; i++) {
        TRY(buffer_append(ctx, out, e->streams[i].data, e->streams[i].size));
        memory_release(ctx, e->streams[i].data);
    }
    return STATUS_OK;
}

Status hybrid_encode(Context *ctx, const Image *image, const HybridRecipe *recipe,
                     HybridSampler *sampler, Buffer *out) {
    assert(hybrid_recipe_is_valid(recipe) && image->pixel_stride == image_pixel_bytes(image));
    if (hybrid_tile_count(&recipe->header, image) > HYBRID_MAX_TILES)
        return context_fail(ctx, STATUS_INVALID, "the picture has too many tiles");
    Encoding e = {image, .sampler = sampler};
    HybridScales *scales;
    TRY(hybrid_open_picture(ctx, recipe->model, &recipe->header, recipe->references, image,
                            &e.picture));
    TRY(make_scales(e.picture, &scales));
    const int tiles = e.picture->tiles_across * e.picture->tiles_down;
    const int workers = sampler ? 1 : jobs_worker_count(ctx, tiles);
    ALLOCATE_ZEROED(ctx, e.streams, tiles);
    ALLOCATE_ZEROED(ctx, e.workers, workers);
    for (int i = 0; i < workers; i++) {
        e.workers[i].search.recipe = recipe;
        e.workers[i].search.scales = scales;
        TRY(open_worker(&e.workers[i], e.picture));
    }
    TRY(jobs_run(ctx, workers, tiles, encode_tile, &e));
    for (int i = 0; i < workers; i++) close_worker(&e.workers[i], ctx);
    return write_payload(ctx, &e, tiles, out);
}
