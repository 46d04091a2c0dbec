/* The three things that are done to all blocks: a survey, a trial, and the trimming of its size. */
#include "jpeg2000/encode/blocks.h"

typedef struct {
    const Jpeg2000Encoder *encoder;
    const Jpeg2000Trial *trial;
    uint64_t (*counts)[JPEG2000_SURVEY_BINS]; /* by worker */
} Survey;

static Status survey_block(void *owner, int worker, const Jpeg2000Visit *visit) {
    const Survey *survey = owner;
    if (jpeg2000_is_reversible(survey->encoder, visit->kind)) return STATUS_OK;
    const Jpeg2000QuantizerKernels *kernels = KERNELS(survey->encoder->ctx, jpeg2000_quantizer);
    kernels->survey(&visit->coefficients, survey->trial->steps[visit->kind][visit->band],
                    survey->counts[worker]);
    return STATUS_OK;
}

Status jpeg2000_survey(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial,
                       uint64_t counts[JPEG2000_SURVEY_BINS]) {
    assert(jpeg2000_trial_is_valid(trial, &encoder->layout));
    Survey survey = {encoder, trial};
    ALLOCATE_ZEROED(encoder->ctx, survey.counts, encoder->worker_count);
    TRY(jpeg2000_visit_blocks(encoder, survey_block, &survey));
    for (int bin = 0; bin < JPEG2000_SURVEY_BINS; bin++) {
        counts[bin] = 0;
        for (int w = 0; w < encoder->worker_count; w++) counts[bin] += survey.counts[w][bin];
    }
    memory_release(encoder->ctx, survey.counts);
    return STATUS_OK;
}

static Status code_block(void *owner, int worker, const Jpeg2000Visit *visit) {
    const Jpeg2000Encoder *encoder = owner;
    return jpeg2000_code_block(encoder, &encoder->workers[worker], visit, 1, visit->block);
}

Status jpeg2000_code(Jpeg2000Encoder *encoder, const Jpeg2000Trial *trial) {
    assert(jpeg2000_trial_is_valid(trial, &encoder->layout));
    encoder->trial = *trial;
    for (int w = 0; w < encoder->worker_count; w++)
        jpeg2000_arena_release(encoder->ctx, &encoder->workers[w].arena);
    return jpeg2000_visit_blocks(encoder, code_block, encoder);
}

/* Threads code regions ahead, and take turns to put the new blocks in, so the result is that of one
 * thread. The one whose turn it is decides at once, and so codes no more than is needed. */
typedef struct {
    Jpeg2000Encoder *encoder;
    float factor;
    int64_t least, most, change;
    Jpeg2000Region *regions; /* of one stage */
    Turn turn;
    atomic_bool done;
    struct {
        int job;
        Buffer offers;
    } workers[MAX_WORKERS];
} Trim;

typedef struct {
    Jpeg2000Block *old;
    Jpeg2000Block new;
} Offer;

static int64_t cost_of(const Jpeg2000Block *block) {
    return block->cut_count ? jpeg2000_block_size(block) + JPEG2000_HEADER_BYTES : 0;
}

/* Takes a new code that moves the size towards the goal, and not past it. */
static void consider(Trim *trim, const Offer *offer) {
    const int64_t change = trim->change + cost_of(&offer->new) - cost_of(offer->old);
    const bool helps = trim->change < trim->least ? change > trim->change && change <= trim->most
                                                  : change < trim->change && change >= trim->least;
    if (trim->done || !helps) return;
    *offer->old = offer->new;
    trim->change = change;
    trim->done = change >= trim->least && change <= trim->most;
}

static void consider_waiting(Trim *trim, Buffer *offers) {
    for (size_t at = 0; at < offers->size; at += sizeof(Offer)) {
        Offer offer;
        memcpy(&offer, offers->data + at, sizeof offer);
        consider(trim, &offer);
    }
    offers->size = 0;
}

static Status trim_block(void *owner, int worker, const Jpeg2000Visit *visit) {
    Trim *trim = owner;
    const Jpeg2000Encoder *encoder = trim->encoder;
    /* An empty block seldom gains anything, and there are many. */
    if (trim->done || !visit->block->cut_count || jpeg2000_is_reversible(encoder, visit->kind))
        return STATUS_OK;
    Offer offer = {visit->block};
    TRY(jpeg2000_code_block(encoder, &encoder->workers[worker], visit, trim->factor, &offer.new));
    Buffer *offers = &trim->workers[worker].offers;
    TRY(buffer_append(encoder->ctx, offers, &offer, sizeof offer));
    if (trim->turn.next == trim->workers[worker].job) consider_waiting(trim, offers);
    return STATUS_OK;
}

static Status trim_region(void *shared, int job, int worker) {
    Trim *trim = shared;
    Jpeg2000Encoder *encoder = trim->encoder;
    trim->workers[worker].job = job;
    if (!trim->done)
        TRY(jpeg2000_visit_region(encoder, &trim->regions[job], worker, trim_block, trim));
    TRY(turn_wait(encoder->ctx, &trim->turn, job));
    consider_waiting(trim, &trim->workers[worker].offers);
    turn_pass(&trim->turn, job);
    return STATUS_OK;
}

Status jpeg2000_trim(Jpeg2000Encoder *encoder, float factor, int64_t least, int64_t most) {
    assert(factor >= 0 && least <= most);
    Trim trim = {encoder, factor, least, most, .done = least <= 0 && most >= 0};
    /* A region that is made again writes its low band, so the stages must not overlap. */
    for (int s = 0; s < encoder->stage_count && !trim.done; s++) {
        const Jpeg2000Stage *stage = &encoder->stages[s];
        trim.regions = encoder->regions + stage->first_region;
        trim.turn.next = 0;
        TRY(jobs_run(encoder->ctx, stage->worker_count, (int)stage->region_count, trim_region,
                     &trim));
    }
    for (int w = 0; w < encoder->worker_count; w++)
        memory_release(encoder->ctx, trim.workers[w].offers.data);
    return STATUS_OK;
}
