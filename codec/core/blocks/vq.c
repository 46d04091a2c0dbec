#include "blocks/vq.h"

/* Each cell is predicted by the one to its left, or at the start of a row by the one above. */
static void code_word(Coder *coder, NumberModel *models, int level, int32_t *word) {
    int side = 1 << shape_level(level), axes = coder->canvas.axes;
    for (int cell = 0; cell < side * side; cell++)
        for (int axis = 0; axis < axes; axis++, word++) {
            int32_t guess = cell == 0 ? 0 : cell % side ? word[-axes] : word[-axes * side];
            *word = limited(guess + code_steps(coder, &models[axis], *word - guess));
        }
}

static Status code_codebooks(Coder *coder) {
    NumberModel sizes = {0}, cells[MAX_AXES] = {0};
    for (int level = coder->lowest; level <= coder->highest; level++) {
        Codebook *book = &((Vq *)coder->state)->books[level];
        size_t length = shape_size(&coder->canvas, level);
        book->size = code_steps(coder, &sizes, book->size);
        if (book->size < 0 || book->size > MAX_CODEBOOK_SIZE)
            return fail(coder->ctx, STATUS_CORRUPT, "damaged vq file: a codebook of %d words",
                        book->size);
        if (!book->words) ALLOCATE_ZEROED(coder->ctx, book->words, book->size * length);
        for (int word = 0; word < book->size; word++) {
            TRY(stream_poll(coder->ctx, &coder->stream));
            code_word(coder, cells, level, book->words + word * length);
        }
        memset(book->by_slope, 0, sizeof book->by_slope);
        memset(book->by_prefix, 0, sizeof book->by_prefix);
    }
    return STATUS_OK;
}

INLINE int slope(int32_t edge, int32_t mean, int margin) {
    return (edge >= mean - margin) + (edge > mean + margin);
}

/* Halves the range of indices until one is left. Each middle comes up once, so it names a model. */
static void code_index(Coder *coder, Node *node) {
    Codebook *book = &((Vq *)coder->state)->books[node->block.level];
    int margin = mean_step(coder, node->block.level);
    int slopes = 3 * slope(node->above[0], node->mean[0], margin) +
                 slope(node->left[0], node->mean[0], margin);
    if (!book->size) {
        fail(coder->ctx, STATUS_CORRUPT, "damaged vq file: a block uses an empty codebook");
        node->detailed = false;
        return;
    }
    int low = 0, high = book->size;
    for (int path = 1; high - low > 1;) {
        int middle = (low + high) / 2;
        BitModel *model =
            path < 1 << SLOPE_BITS ? &book->by_slope[slopes][path] : &book->by_prefix[middle];
        bool upper = code_bit(&coder->stream, model, node->word >= middle);
        *(upper ? &low : &high) = middle;
        path = 2 * path + upper;
    }
    node->word = low;
    spend(coder, SPENT_PATTERNS);
    if (coder->stream.mode == STREAM_WRITE) vq_note_use(coder, node);
}

static void paint(Coder *coder, const Node *node) {
    int level = node->block.level, axes = coder->canvas.axes, shift = level - shape_level(level);
    const int32_t *word =
        ((Vq *)coder->state)->books[level].words + node->word * shape_size(&coder->canvas, level);
    int64_t step = word_step(coder, level);
    for (int y = 0; y < 1 << level; y++) {
        int32_t *color = picture_at(&coder->canvas, node->block.x, node->block.y + y);
        for (int x = 0; x < 1 << level; x++) {
            const int32_t *cell = word + ((y >> shift << shape_level(level)) + (x >> shift)) * axes;
            for (int axis = 0; axis < axes; axis++)
                *color++ = limited(node->mean[axis] + cell[axis] * step);
        }
    }
}

const Method vq_method = {sizeof(Vq),     .code_tables = code_codebooks, .code_detail = code_index,
                          .paint = paint, .analyse = vq_analyse,         .train = vq_train,
                          .fit = vq_fit};
