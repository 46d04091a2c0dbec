#include "dpcm/choice.h"

#include "dpcm/estimates.h"
#include "dpcm/motion.h"
#include "dpcm/nodata.h"

static const DpcmKind PREDICTORS[DPCM_EFFORTS] = {
    [DPCM_FAST] = DPCM_KIND_MEDIAN,
    [DPCM_BALANCED] = DPCM_KIND_COARSE_FIT,
    [DPCM_BEST] = DPCM_KIND_FINE_FIT,
};

/* How the references that are on offer are used. Empty for a layer by itself. */
typedef struct {
    int for_fit, for_median; /* sets */
    bool mostly_still;
} Plan;

static int largest_error(DpcmSettings settings) {
    return ceil_div(settings.bound, DPCM_BOUND_UNIT);
}

static DpcmTrial using_only(DpcmTrial trial, int set) {
    trial.references = dpcm_only_references(&trial.references, set);
    return trial;
}

/* ---- Predictions ---- */

static Status try_method(DpcmTrial trial, Plan plan, DpcmMethod method, DpcmOutcome *best) {
    trial = using_only(trial, method.kind == DPCM_KIND_MEDIAN ? plan.for_median : plan.for_fit);
    return dpcm_try_method(&trial, method, best);
}

static Status try_without_repeats(DpcmTrial trial, Plan plan, DpcmEffort effort, int bound,
                                  DpcmOutcome *best) {
    if (effort == DPCM_FAST && !bound) {
        DpcmTrial huffman = using_only(trial, plan.for_median);
        TRY(dpcm_try_huffman(&huffman, best));
        /* A code takes at least a bit. Under one and a half a sample, a range coder does better. */
        if (8 * best->record.size > dpcm_sample_count(&trial.layer) * 3 / 2) return STATUS_OK;
    }
    TRY(try_method(trial, plan, (DpcmMethod){PREDICTORS[effort], bound}, best));
    /* Deep images can be so smooth that fitting to wider blocks wins. */
    if (effort == DPCM_BEST && trial.layer.bits > 8)
        TRY(try_method(trial, plan, (DpcmMethod){DPCM_KIND_COARSE_FIT, bound}, best));
    return STATUS_OK;
}

/* All that an effort tries at one bound. */
static Status try_bound(DpcmTrial trial, Plan plan, DpcmEffort effort, int bound, bool repeats,
                        DpcmOutcome *best) {
    /* Guessing the reference's pixel is what makes a still part cheap. */
    bool with_repeats = repeats || plan.mostly_still;
    bool repeats_will_do = effort == DPCM_FAST || (effort == DPCM_BALANCED && plan.mostly_still);
    if (!with_repeats || !repeats_will_do)
        TRY(try_without_repeats(trial, plan, effort, bound, best));
    if (!with_repeats) return STATUS_OK;
    return try_method(trial, plan, (DpcmMethod){PREDICTORS[effort], bound, .repeats = true}, best);
}

static Status try_predictions(DpcmTrial trial, Plan plan, DpcmSettings settings,
                              DpcmOutcome *best) {
    const Image *layer = &trial.layer;
    bool repeats = dpcm_may_repeat(layer);
    TRY(try_bound(trial, plan, settings.effort, settings.bound, repeats, best));
    bool tried_exact = settings.bound == 0;
    if (!tried_exact && settings.exact_if_smaller &&
        (repeats || !dpcm_is_noisy(layer, settings.bound / DPCM_BOUND_UNIT, best->record.size))) {
        TRY(try_bound(trial, plan, settings.effort, 0, repeats, best));
        tried_exact = true;
    }
    /* Sharp edges suit the median, and errors can spoil repeats. */
    bool tried_exact_median = tried_exact && PREDICTORS[settings.effort] == DPCM_KIND_MEDIAN;
    if (repeats && !tried_exact_median)
        TRY(try_method(trial, plan, (DpcmMethod){DPCM_KIND_MEDIAN, .repeats = true}, best));
    return STATUS_OK;
}

/* ---- Palettes ---- */

/* For the small layers that describe another: entries and vectors. */
static Status encode_list(Context *ctx, const Image *list, Buffer *record) {
    DpcmTrial trial = {ctx, *list};
    DpcmOutcome best = {0};
    TRY(dpcm_try_method(&trial, (DpcmMethod){DPCM_KIND_MEDIAN}, &best));
    TRY(dpcm_try_stored(&trial, &best));
    *record = best.record;
    return STATUS_OK;
}

static Status encode_indices(DpcmTrial trial, Plan plan, DpcmPalette *palette, DpcmEffort effort,
                             DpcmOutcome *best) {
    if (palette->kind == DPCM_KIND_COLOURS) plan = (Plan){0};
    trial = using_only(trial, plan.for_fit | plan.for_median);
    TRY(dpcm_palette_index_references(trial.ctx, palette, &trial.references));
    DpcmTrial indices = {trial.ctx, palette->indices, palette->references};
    TRY(try_predictions(indices, plan, (DpcmSettings){effort}, best));
    /* Neighbours in the list may be far apart in colour, which leaves more to the guesses. */
    if (palette->kind == DPCM_KIND_COLOURS && effort != DPCM_FAST)
        TRY(try_method(indices, plan, (DpcmMethod){PREDICTORS[effort], .repeats = true}, best));
    return dpcm_try_stored(&indices, best);
}

static Status try_palette(DpcmTrial trial, Plan plan, DpcmPalette *palette, DpcmEffort effort,
                          DpcmOutcome *best) {
    Buffer entries, record;
    DpcmOutcome indices = {0};
    TRY(encode_list(trial.ctx, &palette->entries, &entries));
    if (palette->count > 1) TRY(encode_indices(trial, plan, palette, effort, &indices));
    TRY(dpcm_nest(trial.ctx, palette->kind, &palette->count, 1, entries, indices.record, &record));
    dpcm_keep_smaller(trial.ctx, best, (DpcmOutcome){record});
    return STATUS_OK;
}

static Status try_plan(DpcmTrial trial, Plan plan, DpcmSettings settings, DpcmOutcome *best) {
    DpcmPalette palette;
    TRY(dpcm_palette_find(trial.ctx, &trial.layer, &palette));
    bool flat = palette.count == 1;
    if (palette.count) TRY(try_palette(trial, plan, &palette, settings.effort, best));
    dpcm_palette_close(trial.ctx, &palette);
    if (!flat) TRY(try_predictions(trial, plan, settings, best));
    return dpcm_try_stored(&trial, best);
}

/* ---- References ---- */

/* In percent. Below the first, a fit loses more to its further terms than it gains from them. From
 * the second on it seldom fails to gain. */
enum { LEAST_AGREEMENT = 3, SAFE_AGREEMENT = 10 };

static Plan make_plan(const DpcmTrial *trial, DpcmSettings settings) {
    int least = settings.effort == DPCM_BEST ? LEAST_AGREEMENT : SAFE_AGREEMENT;
    int highest_for_median = 0;
    Plan plan = {0};
    for (int r = 0; r < DPCM_REFERENCES; r++) {
        const Image *reference = trial->references.pictures + r;
        if (!reference->data) continue;
        DpcmLikeness likeness = dpcm_likeness(&trial->layer, reference, largest_error(settings));
        if (likeness.agreement < least) continue;
        if (settings.effort != DPCM_FAST) {
            /* Guesses come from the first reference. */
            if (!plan.for_fit) plan.mostly_still = likeness.mostly_still;
            plan.for_fit |= 1 << r;
        }
        if (likeness.smoother_changes && likeness.agreement > highest_for_median) {
            highest_for_median = likeness.agreement;
            plan.for_median = 1 << r;
        }
    }
    return plan;
}

/* Wraps a record that refers to the moved frame. */
static Status add_vectors(Context *ctx, const DpcmMotion *motion, Buffer *record) {
    Buffer vectors;
    TRY(encode_list(ctx, &motion->vectors, &vectors));
    return dpcm_nest(ctx, DPCM_KIND_MOVED, NULL, 0, vectors, *record, record);
}

/* Any record that has no regard for `nodata`. */
static Status try_samples(DpcmTrial trial, DpcmSettings settings, DpcmOutcome *best) {
    TRY(dpcm_try_copy(&trial, settings.bound / DPCM_BOUND_UNIT, best));
    if (best->record.size == DPCM_RECORD_HEADER) return STATUS_OK;

    Image *frame = &trial.references.pictures[DPCM_FRAME_BEFORE];
    DpcmMotion motion = {0};
    if (frame->data && settings.effort != DPCM_FAST)
        TRY(dpcm_motion_find(trial.ctx, &trial.layer, frame, &motion));
    if (motion.moved.data) *frame = motion.moved;

    Plan plan = make_plan(&trial, settings);
    DpcmOutcome outcome = {0};
    TRY(try_plan(trial, plan, settings, &outcome));
    if (motion.moved.data && dpcm_references_of(outcome.record) & DPCM_FROM_FRAME)
        TRY(add_vectors(trial.ctx, &motion, &outcome.record));
    dpcm_keep_smaller(trial.ctx, best, outcome);

    /* Only the best effort has the time to try the layer by itself as well. */
    if (plan.for_fit && settings.effort == DPCM_BEST)
        TRY(try_plan(trial, (Plan){0}, settings, best));
    dpcm_motion_close(trial.ctx, &motion);
    return STATUS_OK;
}

/* ---- Nodata: steps from a prediction can miss it, or land on it by mistake ---- */

static Status nest_with_nodata(Context *ctx, DpcmKind kind, DpcmNodata nodata, Buffer *record) {
    const int fields[] = {nodata.max_error, nodata.value};
    return dpcm_nest(ctx, kind, fields, COUNT_OF(fields), *record, (Buffer){0}, record);
}

/* For a layer whose other samples are all over twice the bound away from it. */
static Status try_snapped(DpcmTrial trial, DpcmSettings settings, DpcmOutcome *best) {
    DpcmNodata nodata = {largest_error(settings), settings.nodata};
    DpcmOutcome outcome = {0};
    DpcmTrial inner = trial;
    inner.wants_decoded = true;
    TRY(try_samples(inner, settings, &outcome));
    bool is_exact = !outcome.decoded.data;
    if (!is_exact) {
        dpcm_snap(&outcome.decoded, nodata);
        TRY(nest_with_nodata(trial.ctx, DPCM_KIND_SNAPPED, nodata, &outcome.record));
    }
    dpcm_keep_smaller(trial.ctx, best, outcome);
    return STATUS_OK;
}

static Status try_lattice(DpcmTrial trial, DpcmNodata nodata, DpcmEffort effort,
                          DpcmOutcome *best) {
    Context *ctx = trial.ctx;
    DpcmPalette palette;
    DpcmOutcome outcome = {0};
    TRY(dpcm_lattice_round(ctx, &trial.layer, nodata, &palette));
    TRY(dpcm_palette_index_references(ctx, &palette, &trial.references));
    DpcmTrial indices = {ctx, palette.indices, palette.references};
    TRY(try_samples(indices, (DpcmSettings){effort}, &outcome));
    TRY(nest_with_nodata(ctx, DPCM_KIND_LATTICE, nodata, &outcome.record));
    TRY(dpcm_allocate_decoded(&trial, &outcome));
    if (outcome.decoded.data) TRY(dpcm_palette_expand(ctx, &palette, &outcome.decoded));
    dpcm_palette_close(ctx, &palette);
    dpcm_keep_smaller(ctx, best, outcome);
    return STATUS_OK;
}

Status dpcm_choose_record(DpcmTrial trial, DpcmSettings settings, DpcmOutcome *best) {
    const Image *layer = &trial.layer;
    if (!settings.bound || !settings.has_nodata) return try_samples(trial, settings, best);
    DpcmNearness near = dpcm_nearness(layer, settings.nodata);
    if (!near.present && near.others > largest_error(settings))
        return try_samples(trial, settings, best);
    if (near.others > 2 * largest_error(settings)) return try_snapped(trial, settings, best);

    DpcmNodata nodata = {settings.bound / DPCM_BOUND_UNIT, settings.nodata};
    TRY(try_lattice(trial, nodata, settings.effort, best));
    bool exact_may_win =
        settings.exact_if_smaller &&
        (dpcm_may_repeat(layer) || !dpcm_is_noisy(layer, nodata.max_error, best->record.size));
    return exact_may_win ? try_samples(trial, (DpcmSettings){settings.effort}, best) : STATUS_OK;
}
