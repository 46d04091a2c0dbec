/* Designs codebooks: once by LBG, and then for a price by entropy-constrained Lloyd steps (Chou,
 * Lookabaugh and Gray 1989), in which a codeword that does not pay for itself is dropped. */
#include <stdlib.h>

#include "blocks/vq.h"
#include "dsp/lbg.h"

enum { BATCH = 256, TRAINING_SHAPES = 1 << 14, LBG_ROUNDS = 4 };
/* What a codeword must gain, for each of its values, to stay. It is well above the cost in the
 * file, as other words would win most of that gain. */
static const float BITS_PER_VALUE = 16;

typedef struct {
    float shape[MAX_SHAPE];
    float bits; /* of its index */
    float key;  /* for sorting */
    int number;
} Word;

typedef struct {
    Word *words;
    int size;
} Draft;

static Status design(Context *ctx, const BlockSource *source, int level, Draft *draft) {
    const Picture *picture = &source->picture;
    size_t blocks = block_count(picture, level);
    int length = shape_size(picture, level), wanted = source->settings.codebook_size;
    int count = MIN(blocks, (size_t)MAX(TRAINING_SHAPES << source->settings.effort, 8 * wanted));
    if (!count) return STATUS_OK;
    float *shapes, *words;
    draft->size = MIN(wanted, count);
    ALLOCATE(ctx, shapes, (size_t)count * length);
    ALLOCATE(ctx, words, (size_t)draft->size * length);
    for (int i = 0; i < count; i++)
        block_shape(picture, block_of_number(picture, level, i * blocks / count),
                    shapes + i * length);
    TRY(lbg_design(ctx, &(Vectors){shapes, NULL, count, length, length}, words, &draft->size,
                   LBG_ROUNDS));
    ALLOCATE_ZEROED(ctx, draft->words, draft->size);
    for (int i = 0; i < draft->size; i++)
        memcpy(draft->words[i].shape, words + i * length, length * sizeof(float));
    release(ctx, shapes);
    release(ctx, words);
    return STATUS_OK;
}

Status vq_analyse(Context *ctx, BlockSource *source) {
    Draft *drafts;
    ALLOCATE_ZEROED(ctx, drafts, LEVELS);
    source->analysis = drafts;
    for (int level = source->settings.lowest; level <= source->settings.highest; level++)
        TRY(design(ctx, source, level, &drafts[level]));
    return STATUS_OK;
}

static int by_key(const void *first, const void *second) {
    const Word *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->number - b->number;
}

/* Orders the words so that the halvings of an index ask in turn whether the top and the left are
 * bright, which is what the neighbours know. */
static void arrange(Word *words, int size, int side, int axes, int depth) {
    if (size < 2) return;
    for (int i = 0; i < size; i++) {
        words[i].number = i;
        words[i].key = 0;
        for (int cell = 0; cell < side; cell++)
            words[i].key += words[i].shape[cell * (depth % 2 ? side : 1) * axes];
    }
    qsort(words, size, sizeof *words, by_key);
    arrange(words, size / 2, side, axes, depth + 1);
    arrange(words + size / 2, size - size / 2, side, axes, depth + 1);
}

/* Rounds the draft into the codebook, and finds each block's best word at the price. */
static Status adopt(Coder *coder, int level, Draft *draft) {
    Context *ctx = coder->ctx;
    const Picture *picture = &coder->source->picture;
    Codebook *book = &((Vq *)coder->state)->books[level];
    int length = shape_size(picture, level), size = book->size = draft->size;
    float step = in_levels(word_step(coder, level)), *words, *halves, *shapes;
    float cell_price = coder->price / (1 << 2 * (level - shape_level(level)));
    arrange(draft->words, size, 1 << shape_level(level), picture->axes, 0);
    memset(book->usage, 0, size * sizeof(Usage));
    ALLOCATE(ctx, words, (size_t)size * length);
    ALLOCATE(ctx, halves, size);
    ALLOCATE(ctx, shapes, BATCH * length);
    for (int i = 0; i < size; i++) {
        halves[i] = cell_price * draft->words[i].bits / 2;
        for (int at = i * length; at < (i + 1) * length; at++) {
            book->words[at] = limited(lrintf(draft->words[i].shape[at - i * length] / step));
            words[at] = book->words[at] * step;
            halves[i] += words[at] * words[at] / 2;
        }
    }
    size_t blocks = size ? block_count(picture, level) : 0;
    for (size_t first = 0; first < blocks; first += BATCH) {
        TRY(context_poll(ctx));
        int32_t labels[BATCH], count = MIN(BATCH, blocks - first);
        float distances[BATCH];
        for (int i = 0; i < count; i++)
            block_shape(picture, block_of_number(picture, level, first + i), shapes + i * length);
        KERNELS(ctx, lbg)->assign(&(Vectors){shapes, NULL, count, length, length}, 0, count, words,
                                  halves, size, labels, distances);
        for (int i = 0; i < count; i++) book->choices[first + i] = labels[i];
    }
    release(ctx, words);
    release(ctx, halves);
    release(ctx, shapes);
    return STATUS_OK;
}

/* The energy that a node's word takes from its block, whose shape is left in `shape`. */
static float word_gain(const Coder *coder, const Node *node, float *shape) {
    const Picture *picture = &coder->source->picture;
    int level = node->block.level, length = shape_size(picture, level);
    const int32_t *word = ((Vq *)coder->state)->books[level].words + node->word * length;
    float step = in_levels(word_step(coder, level)), gain = 0;
    block_shape(picture, node->block, shape);
    for (int i = 0; i < length; i++) gain += word[i] * step * (2 * shape[i] - word[i] * step);
    return gain * (1 << 2 * (level - shape_level(level)));
}

float vq_fit(Coder *coder, Node *node, const Original *original) {
    const Codebook *book = &((Vq *)coder->state)->books[node->block.level];
    if (!book->size) return INFINITY;
    float shape[MAX_SHAPE];
    node->word = book->choices[block_number(&coder->canvas, node->block)];
    return original->energy - word_gain(coder, node, shape);
}

void vq_note_use(Coder *coder, const Node *node) {
    Usage *usage = &((Vq *)coder->state)->books[node->block.level].usage[node->word];
    float shape[MAX_SHAPE];
    usage->uses++;
    usage->gain += word_gain(coder, node, shape) / coder->price;
    for (int i = 0; i < shape_size(&coder->canvas, node->block.level); i++)
        usage->sum[i] += shape[i];
}

/* Moves each word to the centroid of its users, or drops it. */
static void revise(const Codebook *book, int length, Draft *draft) {
    size_t total = 0;
    for (int i = 0; i < book->size; i++) total += book->usage[i].uses;
    draft->size = 0;
    for (const Usage *usage = book->usage; usage < book->usage + book->size; usage++) {
        if (usage->gain < BITS_PER_VALUE * length) continue;
        Word *word = &draft->words[draft->size++];
        word->bits = log2f((float)total / usage->uses);
        for (int i = 0; i < length; i++) word->shape[i] = usage->sum[i] / usage->uses;
    }
}

Status vq_train(Coder *coder) {
    static const int REHEARSALS[] = {1, 2, 5};
    Context *ctx = coder->ctx;
    const Picture *picture = &coder->source->picture;
    Codebook *books = ((Vq *)coder->state)->books;
    Draft drafts[LEVELS];
    for (int level = coder->lowest; level <= coder->highest; level++) {
        const Draft *first = (const Draft *)coder->source->analysis + level;
        size_t size = drafts[level].size = first->size;
        ALLOCATE(ctx, drafts[level].words, size);
        ALLOCATE(ctx, books[level].words, size * shape_size(picture, level));
        ALLOCATE(ctx, books[level].usage, size);
        ALLOCATE(ctx, books[level].choices, block_count(picture, level));
        if (size) memcpy(drafts[level].words, first->words, size * sizeof(Word));
        TRY(adopt(coder, level, &drafts[level]));
    }
    Buffer unused = {0};
    for (int round = 0; round < REHEARSALS[coder->source->settings.effort]; round++) {
        TRY(encode_blocks(coder, &unused));
        for (int level = coder->lowest; level <= coder->highest; level++) {
            revise(&books[level], shape_size(picture, level), &drafts[level]);
            TRY(adopt(coder, level, &drafts[level]));
        }
    }
    release(ctx, unused.data);
    return STATUS_OK;
}
