/* Rows are pushed into the finest level, and each level pushes its low band into the next. */
#include "dsp/lines.h"

/* The samples of a level that some of its coefficients depend on. */
static Area samples_behind(const DwtShape *shape, int level, Area coefficients) {
    if (area_size(coefficients) == 0) return (Area){0};
    Area grown = area_grown(area_times(coefficients, 2), lifting_step_count(shape->lifting),
                            INT32_MAX, INT32_MAX);
    return area_overlap(grown, dwt_level_area(shape, level));
}

DwtParts dwt_parts_for_writer(const DwtShape *shape, Area samples, DwtWriter write, void *owner) {
    DwtParts parts = {.write = write, .owner = owner};
    for (int level = 0; level < shape->levels; level++)
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++)
            parts.details[level][orientation].area = dwt_band_area(samples, level, orientation);
    parts.low.area = dwt_band_area(samples, shape->levels, DWT_LL);
    return parts;
}

Status dwt_start_analysis(Context *ctx, DwtAnalysis *analysis, const DwtShape *shape,
                          const DwtParts *parts, Area *input) {
    assert(shape->levels >= 0 && shape->levels <= DWT_MAX_LINE_LEVELS);
    DwtLines *lines = &analysis->lines;
    analysis->parts = *parts;
    lines->level[shape->levels].area = parts->low.area;
    for (int level = shape->levels - 1; level >= 0; level--) {
        Area wanted = lines->level[level + 1].area;
        for (int orientation = 0; orientation < DWT_DETAIL_BANDS; orientation++)
            wanted = area_around(wanted, parts->details[level][orientation].area);
        lines->level[level].area = samples_behind(shape, level, wanted);
    }
    *input = lines->level[0].area;
    return dwt_start_lines(ctx, lines, shape, false);
}

/* `row` is row `y` of a band, from column `left` on. */
static void keep(const DwtParts *parts, int level, DwtOrientation orientation, const int32_t *row,
                 int left, int y) {
    const DwtPart *part = orientation == DWT_LL ? &parts->low : &parts->details[level][orientation];
    const Area area = part->area;
    if (area_width(area) == 0 || !interval_holds(area.y, y)) return;
    row += area.x.start - left;
    if (parts->write) parts->write(parts->owner, level, orientation, y, area.x, row);
    else
        memcpy(part->data + (y - area.y.start) * part->stride, row, area_width(area) * sizeof *row);
}

static void push(DwtAnalysis *analysis, int level, const int32_t *samples);

/* Hands on the two halves of a row that is finished. */
static void leave(DwtAnalysis *analysis, int level, int leaving) {
    const DwtLines *lines = &analysis->lines;
    const DwtLevel *l = &lines->level[level];
    if (lines->down_first) lifting_across(&lines->steps, &l->rows, lifting_row(&l->rows, leaving));
    lifting_scale(&lines->steps, &l->rows, leaving);
    const int32_t *low = lifting_low_half(&l->rows, leaving);
    const int32_t *high = lifting_high_half(&l->rows, leaving);
    const int low_left = (l->area.x.start + 1) / 2, high_left = l->area.x.start / 2;
    const int y = (l->area.y.start + leaving) / 2;
    if (lifting_is_high_row(&l->rows, leaving)) {
        keep(&analysis->parts, level, DWT_LH, low, low_left, y);
        keep(&analysis->parts, level, DWT_HH, high, high_left, y);
        return;
    }
    keep(&analysis->parts, level, DWT_HL, high, high_left, y);
    const Area next = lines->level[level + 1].area;
    if (area_holds(next, next.x.start, y))
        push(analysis, level + 1, low + (next.x.start - low_left));
}

static void push(DwtAnalysis *analysis, int level, const int32_t *samples) {
    const LiftingSteps *steps = &analysis->lines.steps;
    DwtLevel *l = &analysis->lines.level[level];
    const int entering = l->entered++;
    assert(entering < area_height(l->area));
    if (level == analysis->lines.levels) {
        keep(&analysis->parts, level, DWT_LL, samples, l->area.x.start, l->area.y.start + entering);
        return;
    }
    int32_t *row = lifting_row(&l->rows, entering);
    steps->kernels->split(samples, l->rows.width, row, row + l->rows.second_start);
    if (!analysis->lines.down_first) lifting_across(steps, &l->rows, row);

    /* The last row takes the sweep to its end. */
    const int lag = lifting_lag(steps);
    const int last = entering == l->rows.height - 1 ? entering + lag : entering;
    for (int y = entering; y <= last; y++) {
        lifting_down(steps, &l->rows, y);
        if (y >= lag) leave(analysis, level, y - lag);
    }
}

void dwt_analyze_row(DwtAnalysis *analysis, const int32_t *samples) { push(analysis, 0, samples); }
