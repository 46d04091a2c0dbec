/* Which passes go into which layer (Taubman, "High performance scalable image compression with
 * EBCOT", 2000). With all cuts ranked by their slopes, any first few have the least error for their
 * bytes. So a budget takes the longest run that fits, and each layer a part of that run. */
#include <math.h>
#include <stdlib.h>

#include "jpeg2000/encode/codestream.h"

/* A budget's last bytes are filled by estimate, and each round gets nearer. */
enum { FILLING_ROUNDS = 3 };

typedef struct {
    Jpeg2000Cut *cut;
    size_t place;   /* among the cuts of all blocks, which settles ties */
    uint32_t bytes; /* that it adds to the cut before */
    bool is_first;  /* of its block */
} Entry;

typedef struct {
    const Jpeg2000Encoder *encoder;
    const double *shares;
    Entry *entries;
    size_t count;
    size_t required; /* the first so many are of blocks that are kept whole */
} Ranking;

static int by_falling_slope(const void *first, const void *second) {
    const Entry *a = first, *b = second;
    if (a->cut->slope != b->cut->slope) return a->cut->slope > b->cut->slope ? -1 : 1;
    return a->place < b->place ? -1 : a->place > b->place;
}

static Status rank(Ranking *ranking) {
    const Jpeg2000Encoder *encoder = ranking->encoder;
    size_t count = 0;
    for (size_t b = 0; b < encoder->block_count; b++) count += encoder->blocks[b].cut_count;
    ALLOCATE(encoder->ctx, ranking->entries, count);
    for (size_t b = 0; b < encoder->block_count; b++) {
        Jpeg2000Cut *cuts = encoder->blocks[b].cuts;
        for (int i = 0; i < encoder->blocks[b].cut_count; i++) {
            const uint32_t bytes = cuts[i].size - (i ? cuts[i - 1].size : 0);
            ranking->entries[ranking->count] = (Entry){&cuts[i], ranking->count, bytes, i == 0};
            ranking->count++;
            ranking->required += isinf(cuts[i].slope) != 0;
        }
    }
    if (ranking->required < count) qsort(ranking->entries, count, sizeof(Entry), by_falling_slope);
    return STATUS_OK;
}

/* Spreads the first `taken` entries over the layers, and sets the size of that codestream. */
static Status take(const Ranking *ranking, size_t taken, uint64_t *size) {
    const int last = ranking->encoder->layout.layers - 1;
    uint64_t total = 0, so_far = 0;
    for (size_t i = 0; i < taken; i++) total += ranking->entries[i].bytes;
    int layer = 0;
    for (size_t i = 0; i < ranking->count; i++) {
        const Entry *entry = &ranking->entries[i];
        while (layer < last && (double)so_far >= ranking->shares[layer] * (double)total) layer++;
        entry->cut->layer = (uint16_t)(i < taken ? layer : JPEG2000_NO_LAYER);
        so_far += entry->bytes;
    }
    return jpeg2000_measure(ranking->encoder, size);
}

/* Takes the most entries that fit, from `*taken`, which are the fewest, to `most`. */
static Status take_most(const Ranking *ranking, uint64_t budget, size_t most, size_t *taken,
                        uint64_t *size) {
    TRY(take(ranking, most, size));
    if (*size <= budget || most == *taken) {
        *taken = most;
        return STATUS_OK;
    }
    /* Usually only a few must go, so the search strides down from the top before it halves. */
    for (size_t too_many = most, stride = 1; too_many - *taken > 1; stride *= 2) {
        stride = MIN(stride, (too_many - *taken) / 2);
        const size_t tried = too_many - stride;
        TRY(take(ranking, tried, size));
        if (*size <= budget) *taken = tried;
        else too_many = tried;
    }
    return take(ranking, *taken, size);
}

/* Moves later entries that fit in `spare` bytes up to the taken ones, and returns where they end.
 * An entry can follow only the cut before it. */
static size_t move_up(const Ranking *ranking, size_t taken, uint64_t spare) {
    Entry *entries = ranking->entries;
    for (size_t i = taken; i < ranking->count; i++) {
        const Entry entry = entries[i];
        const uint64_t cost = entry.bytes + (entry.is_first ? JPEG2000_HEADER_BYTES : 1);
        if (cost > spare || (!entry.is_first && entry.cut[-1].layer == JPEG2000_NO_LAYER)) continue;
        spare -= cost;
        entry.cut->layer = 0; /* any will do, until it is taken */
        memmove(entries + taken + 1, entries + taken, (i - taken) * sizeof *entries);
        entries[taken++] = entry;
    }
    return taken;
}

Status jpeg2000_choose_passes(Jpeg2000Encoder *encoder, uint64_t budget, const double *shares,
                              uint64_t *size) {
    Ranking ranking = {encoder, shares};
    TRY(rank(&ranking));
    size_t taken = ranking.required;
    TRY(take_most(&ranking, budget, ranking.count, &taken, size));
    for (int round = 0; round < FILLING_ROUNDS && *size < budget; round++) {
        const size_t most = move_up(&ranking, taken, budget - *size);
        if (most == taken) break;
        TRY(take_most(&ranking, budget, most, &taken, size));
    }
    memory_release(encoder->ctx, ranking.entries);
    return STATUS_OK;
}
