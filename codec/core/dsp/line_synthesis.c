/* Rows are pulled from the finest level, and each level pulls its low band from the next. */
#include "dsp/lines.h"

/* It starts on an even sample. It ends after an odd one, which the first step does not change, so
 * that a margin of one less is enough there. */
static Interval with_margin(Interval wanted, int steps, int side) {
    return (Interval){MAX(wanted.start - steps, 0) & ~1, MIN((wanted.end + steps) & ~1, side)};
}

/* The samples of a level that take part in making the wanted ones. */
static Area area_for(const DwtShape *shape, int level, Area wanted) {
    if (level == shape->levels) return wanted;
    int steps = lifting_step_count(shape->lifting);
    return (Area){with_margin(wanted.x, steps, low_band_side(shape->width, level)),
                  with_margin(wanted.y, steps, low_band_side(shape->height, level))};
}

static Area low_half(Area area) { return area_divided(area, 2, 2); }

Area dwt_synthesis_reads(const DwtShape *shape, Area window, int level) {
    assert(level >= 0 && level <= shape->levels);
    for (int finer = 0; finer < MIN(level + 1, shape->levels); finer++)
        window = low_half(area_for(shape, finer, window));
    return window;
}

Status dwt_start_synthesis(Context *ctx, DwtSynthesis *synthesis, const DwtShape *shape,
                           Area window, DwtReader read, void *owner) {
    assert(shape->levels >= 0 && shape->levels <= DWT_MAX_LINE_LEVELS);
    assert(window.x.start >= 0 && window.x.end <= shape->width && area_width(window) > 0);
    assert(window.y.start >= 0 && window.y.end <= shape->height && area_height(window) > 0);
    synthesis->read = read;
    synthesis->owner = owner;
    for (int level = 0; level <= shape->levels; level++) {
        Area area = area_for(shape, level, window);
        synthesis->wanted[level] = window;
        synthesis->lines.level[level].area = area;
        window = low_half(area);
    }
    return dwt_start_lines(ctx, &synthesis->lines, shape, true);
}

static void pull(DwtSynthesis *synthesis, int level, int32_t *samples);

/* Fills the two halves of the row that enters the sweep. */
static void enter(DwtSynthesis *synthesis, int level, int entering) {
    const DwtLevel *l = &synthesis->lines.level[level];
    int32_t *low = lifting_row(&l->rows, entering), *high = low + l->rows.high_start;
    const Interval lows = dwt_halved(l->area.x, 1, false), highs = dwt_halved(l->area.x, 1, true);
    const int y = (l->area.y.start + entering) / 2;
    const bool odd = entering % 2;
    if (odd) synthesis->read(synthesis->owner, level, DWT_LH, y, lows, low);
    else pull(synthesis, level + 1, low);
    if (interval_length(highs) > 0)
        synthesis->read(synthesis->owner, level, odd ? DWT_HH : DWT_HL, y, highs, high);
    lifting_scale(&synthesis->lines.steps, &l->rows, entering);
}

static void pull(DwtSynthesis *synthesis, int level, int32_t *samples) {
    const LiftingSteps *steps = &synthesis->lines.steps;
    DwtLevel *l = &synthesis->lines.level[level];
    Area *wanted = &synthesis->wanted[level];
    assert(area_height(*wanted) > 0);
    const int y = wanted->y.start++;
    if (level == synthesis->lines.levels) {
        synthesis->read(synthesis->owner, level, DWT_LL, y, wanted->x, samples);
        return;
    }
    const int leaving = y - l->area.y.start;
    for (; l->entered <= leaving + lifting_lag(steps); l->entered++) {
        if (l->entered < l->rows.height) enter(synthesis, level, l->entered);
        lifting_down(steps, &l->rows, l->entered);
    }
    int32_t *row = lifting_row(&l->rows, leaving);
    lifting_across(steps, row, l->rows.width);

    const int first = wanted->x.start - l->area.x.start, count = area_width(*wanted);
    const int32_t *low = row + first / 2, *high = row + l->rows.high_start + first / 2;
    if (first % 2) steps->kernels->merge(samples, count, high, low + 1);
    else steps->kernels->merge(samples, count, low, high);
}

void dwt_synthesize_row(DwtSynthesis *synthesis, int32_t *samples) { pull(synthesis, 0, samples); }
