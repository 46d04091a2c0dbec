#include "jpeg/encode/scan_script.h"

#include "base/jobs.h"
#include "jpeg/encode/scan_encode.h"

/* Where a band may start. Refinement scans gain little from being split, so they have fewer. */
static const uint8_t FIRST_CUTS[] = {1, 3, 6, 10, 21, 64}, REFINEMENT_CUTS[] = {1, 6, 64};
enum {
    MAX_CUTS = COUNT_OF(FIRST_CUTS),
    MAX_REFINEMENTS = 4,
    /* With fewer, starting a thread takes longer than its share of the work. */
    BLOCKS_PER_WORKER = 1 << 13,
};

typedef struct {
    JpegScanScript script;
    uint64_t bits;
} Plan;

typedef struct {
    Context *ctx;
    const JpegFrame *frame;
    int restart_interval;
    Plan parts[1 + JPEG_MAX_COMPONENTS]; /* the DC scans, and each component's AC scans */
} Search;

static JpegScan scan_of_one(int component, int first, int last, int high, int low) {
    return (JpegScan){1, {component}, .first = first, last, high, low};
}

static void add_scan(JpegScanScript *script, JpegScan scan) {
    assert(script->count < JPEG_MAX_SCRIPT_SCANS);
    script->scans[script->count++] = scan;
}

static void add_plan(Plan *plan, const Plan *more) {
    for (int i = 0; i < more->script.count; i++) add_scan(&plan->script, more->script.scans[i]);
    plan->bits += more->bits;
}

static void keep_smaller(Plan *best, const Plan *other) {
    if (!best->script.count || other->bits < best->bits) *best = *other;
}

/* Covers the coefficients from 0 to `last`: the first `alone` components each in a scan of their
 * own, and the others together if an MCU can hold them. */
static void add_components(JpegScanScript *script, const JpegFrame *frame, int alone, int last,
                           int high, int low) {
    JpegScan rest = {frame->count - alone, .last = last, high, low};
    for (int i = 0; i < rest.count; i++) {
        rest.components[i] = alone + i;
        rest.dc_slots[i] = i && !alone; /* beside luminance, chrominance has tables of its own */
        rest.ac_slots[i] = last ? rest.dc_slots[i] : 0;
    }
    if (!rest.count || !jpeg_scan_layout(frame, &rest, &(JpegMcuLayout){0})) alone = frame->count;
    for (int i = 0; i < alone; i++) add_scan(script, scan_of_one(i, 0, last, high, low));
    if (alone < frame->count) add_scan(script, rest);
}

static Status measure_plan(const Search *s, Plan *plan) {
    for (int i = 0; i < plan->script.count; i++) {
        uint64_t bits;
        TRY(jpeg_measure_huffman_scan(s->ctx, s->frame, &plan->script.scans[i], s->restart_interval,
                                      &bits));
        plan->bits += bits;
    }
    return STATUS_OK;
}

/* Tries each number of components apart from the rest, and holding back the lowest bit. */
static Status search_dc(const Search *s, Plan *best) {
    for (int alone = 0; alone < s->frame->count; alone++) {
        Plan plan = {0};
        add_components(&plan.script, s->frame, alone, 0, 0, 0);
        TRY(measure_plan(s, &plan));
        keep_smaller(best, &plan);
    }
    Plan halved = {0};
    add_components(&halved.script, s->frame, 0, 0, 0, 1);
    add_components(&halved.script, s->frame, 0, 0, 1, 0);
    TRY(measure_plan(s, &halved));
    keep_smaller(best, &halved);
    return STATUS_OK;
}

/* The cheapest way to cut one pass over the AC coefficients into bands, as a shortest path. */
static Status search_bands(const Search *s, int component, int high, int low, Plan *result) {
    const uint8_t *cuts = high ? REFINEMENT_CUTS : FIRST_CUTS;
    int count = high ? COUNT_OF(REFINEMENT_CUTS) : COUNT_OF(FIRST_CUTS);
    Plan best[MAX_CUTS] = {0};
    for (int end = 1; end < count; end++) {
        for (int start = 0; start < end; start++) {
            Plan band = {{1, {scan_of_one(component, cuts[start], cuts[end] - 1, high, low)}}};
            Plan plan = best[start];
            TRY(measure_plan(s, &band));
            add_plan(&plan, &band);
            keep_smaller(&best[end], &plan);
        }
    }
    *result = best[count - 1];
    return STATUS_OK;
}

/* Holds back more and more low bits for refinement scans, for as long as that pays. */
static Status search_component(const Search *s, int component, Plan *best) {
    Plan refinements = {0}, plan;
    for (int low = 0; low <= MAX_REFINEMENTS; low++) {
        if (low) {
            TRY(search_bands(s, component, low, low - 1, &plan));
            add_plan(&plan, &refinements);
            refinements = plan;
        }
        TRY(search_bands(s, component, 0, low, &plan));
        add_plan(&plan, &refinements);
        keep_smaller(best, &plan);
        /* The first bit often loses a little where the second wins. */
        uint64_t tolerance = low < 2 ? best->bits / 64 : 0;
        if (plan.bits > best->bits + tolerance) break;
    }
    return STATUS_OK;
}

static Status search_part(void *shared, int part, int worker) {
    (void)worker;
    Search *s = shared;
    return part ? search_component(s, part - 1, &s->parts[part]) : search_dc(s, s->parts);
}

/* Coarse bits and low frequencies go first, so that a partial file shows the most. */
static int display_rank(const JpegScan *scan) {
    return scan->high ? 64 * (MAX_REFINEMENTS + 1 - scan->high) : scan->first;
}

/* By insertion, which keeps the order of equal ranks. */
static void sort_for_display(JpegScanScript *script) {
    JpegScan *scans = script->scans;
    for (int i = 1; i < script->count; i++) {
        const JpegScan moved = scans[i];
        int at = i;
        for (; at > 0 && display_rank(&scans[at - 1]) > display_rank(&moved); at--)
            scans[at] = scans[at - 1];
        scans[at] = moved;
    }
}

/* A script that suits most photographs: luminance in two bands and one refinement. */
static void plan_progression(const JpegFrame *frame, JpegScanScript *script) {
    add_components(script, frame, 0, 0, 0, 0);
    add_scan(script, scan_of_one(0, 1, 2, 0, 1));
    for (int i = 1; i < frame->count; i++) add_scan(script, scan_of_one(i, 1, 63, 0, 0));
    add_scan(script, scan_of_one(0, 3, 63, 0, 1));
    add_scan(script, scan_of_one(0, 1, 63, 1, 0));
}

Status jpeg_plan_scans(Context *ctx, const JpegFrame *frame, int restart_interval, bool search,
                       JpegScanScript *script) {
    bool progressive = frame->process == JPEG_PROGRESSIVE;
    script->count = 0;
    if (!progressive) add_components(script, frame, 0, 63, 0, 0);
    else if (!search || frame->arithmetic) plan_progression(frame, script);
    if (script->count) return STATUS_OK;

    Search s = {ctx, frame, restart_interval};
    int blocks = frame->components[0].blocks_x * frame->components[0].blocks_y;
    int parts = 1 + frame->count;
    TRY(jobs_run(ctx, jobs_worker_count(ctx, MIN(parts, blocks / BLOCKS_PER_WORKER)), parts,
                 search_part, &s));
    for (int i = 1; i < parts; i++) add_plan(s.parts, &s.parts[i]);
    *script = s.parts[0].script;
    sort_for_display(script);
    return STATUS_OK;
}
