#include "hybrid/decode/tile_decode.h"

#include "hybrid/common/predict.h"
#include "hybrid/common/syntax.h"
#include "hybrid/decode/file.h"

/* Up to a constant, how many whole bits have been decoded. */
static int64_t position_of(const RangeDecoder *coder) {
    return __builtin_clzll(coder->range) - 8 * (int64_t)coder->left;
}

static void count_as(HybridTileDecoder *d, int part) {
    const int64_t position = position_of(&d->tile.stream.indices.decoder);
    d->bits[part] += position - d->counted;
    d->counted = position;
}

/* These two return false for a copy of samples that are not there. */

static bool decode_leaf(HybridTileDecoder *d, HybridTree tree, const HybridNode *node) {
    HybridBlock *block = &d->leaf.block;
    *block = (HybridBlock){0};
    hybrid_survey(&d->site, &d->tile, tree, node);
    hybrid_code_prediction(&d->site, block);
    count_as(d, block->mode == HYBRID_MOVED ? HYBRID_PART_MOTION : HYBRID_PART_MODES);
    if (block->mode == HYBRID_COPY && !hybrid_may_copy(&d->tile, node, block->vector)) return false;
    hybrid_predict(&d->site, block, d->samples);
    hybrid_code_residuals(&d->site, &d->leaf);
    count_as(d, HYBRID_PART_COEFFICIENTS + tree);
    hybrid_reconstruct(&d->site, &d->leaf, d->samples);
    return true;
}

static bool decode_node(HybridTileDecoder *d, HybridTree tree, const HybridNode *node) {
    if (hybrid_is_outside(&d->tile, node)) return true;
    const HybridSplit split = hybrid_code_split(&d->tile, tree, node, HYBRID_LEAF);
    count_as(d, HYBRID_PART_SPLITS);
    if (split == HYBRID_LEAF) return decode_leaf(d, tree, node);
    HybridNode children[HYBRID_MAX_CHILDREN];
    const int count = hybrid_split(node, split, children);
    for (int i = 0; i < count; i++)
        if (!decode_node(d, tree, &children[i])) return false;
    return true;
}

static void flatten_root(const HybridCanvas *canvas, const HybridNode *root) {
    const int width = MIN(HYBRID_ROOT, canvas->width - root->x);
    for (int y = root->y; y < MIN(root->y + HYBRID_ROOT, canvas->height); y++) {
        for (int plane = 0; plane < canvas->picture->planes; plane++)
            memset(hybrid_sample(canvas, plane, root->x, y), 0, width * sizeof(int16_t));
        for (int tree = 0; tree < hybrid_trees(canvas->picture); tree++)
            memset(hybrid_cell(canvas, tree, root->x, y), 0,
                   width / HYBRID_CELL * sizeof(HybridCell));
    }
}

/* The zeros that the range decoder makes up are right only at the end of a whole stream. */
static bool has_run_out(const RangeDecoder *coder, bool cut) {
    return cut ? coder->left < 0 : range_overrun(coder);
}

Status hybrid_decode_tile(HybridTileDecoder *d, HybridCanvas canvas, const uint8_t *data,
                          size_t size, bool cut) {
    const HybridPicture *picture = d->tile.picture;
    Context *ctx = picture->ctx;
    IndexStream *stream = &d->tile.stream.indices;
    index_start_reading(stream, ctx, picture->model->priors[0].indices[HYBRID_LUMA], data, size);
    hybrid_start_tile(&d->tile, canvas);
    d->counted = position_of(&stream->decoder);
    TRY(hybrid_code_map(&d->tile));
    count_as(d, HYBRID_PART_MASKING);

    for (int y = 0; y < canvas.height; y += HYBRID_ROOT) {
        for (int x = 0; x < canvas.width; x += HYBRID_ROOT) {
            const HybridNode root = hybrid_root(x, y);
            bool sound = !has_run_out(&stream->decoder, cut);
            for (int tree = 0; sound && tree < hybrid_trees(picture); tree++) {
                hybrid_start_tree(&d->tile, tree, &root);
                sound = decode_node(d, tree, &root);
            }
            if (has_run_out(&stream->decoder, cut)) {
                if (!cut) return hybrid_damaged(ctx, "the stream of a tile is too short");
                flatten_root(&canvas, &root);
            } else if (!sound) {
                return hybrid_damaged(ctx, "a block copies what is not there");
            }
            TRY(context_poll(ctx));
        }
    }
    return STATUS_OK;
}
