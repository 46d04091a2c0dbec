/* Rows are pulled from the finest level, and each level pulls its low band from the next. */
#include "dsp/lines.h"

/* Inside the plane it starts on an even sample. It ends after an odd one, which the first step does
 * not change, so that a margin of one less is enough there. */
static Interval with_margin(Interval wanted, int steps, Interval side) {
    Interval grown = {(wanted.start - steps) & ~1, (wanted.end + steps) & ~1};
    return interval_overlap(grown, side);
}

/* The samples of a level that take part in making the wanted ones. */
static Area area_for(const DwtShape *shape, int level, Area wanted) {
    if (area_size(wanted) == 0) return (Area){0};
    if (level == shape->levels) return wanted;
    const int steps = lifting_step_count(shape->lifting);
    const Area plane = dwt_level_area(shape, level);
    return (Area){with_margin(wanted.x, steps, plane.x), with_margin(wanted.y, steps, plane.y)};
}

static Area low_half(Area area) { return dwt_band_area(area, 1, DWT_LL); }

/* The same for a window of the finest level. */
static Area area_behind(const DwtShape *shape, Area window, int level) {
    assert(level >= 0 && level <= shape->levels);
    for (int finer = 0; finer < level; finer++) window = low_half(area_for(shape, finer, window));
    return area_for(shape, level, window);
}

Area dwt_synthesis_reads(const DwtShape *shape, Area window, int level) {
    Area area = area_behind(shape, window, level);
    return level == shape->levels ? area : area_divided(area, 2, 2);
}

Area dwt_synthesis_band(const DwtShape *shape, Area window, int level, DwtOrientation orientation) {
    assert((orientation == DWT_LL) == (level == shape->levels));
    return dwt_band_area(area_behind(shape, window, level), 0, orientation);
}

Status dwt_start_synthesis(Context *ctx, DwtSynthesis *synthesis, const DwtShape *shape,
                           Area window, DwtReader read, void *owner) {
    assert(shape->levels >= 0 && shape->levels <= DWT_MAX_LINE_LEVELS);
    assert(area_size(window) > 0);
    assert(area_size(area_overlap(window, dwt_level_area(shape, 0))) == area_size(window));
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
    int32_t *low = lifting_low_half(&l->rows, entering);
    int32_t *high = lifting_high_half(&l->rows, entering);
    const Interval lows = dwt_halved(l->area.x, 1, false), highs = dwt_halved(l->area.x, 1, true);
    const int y = (l->area.y.start + entering) / 2;
    const bool odd = lifting_is_high_row(&l->rows, entering);
    if (interval_length(lows) > 0) {
        if (odd) synthesis->read(synthesis->owner, level, DWT_LH, y, lows, low);
        else pull(synthesis, level + 1, low);
    }
    if (interval_length(highs) > 0)
        synthesis->read(synthesis->owner, level, odd ? DWT_HH : DWT_HL, y, highs, high);
    const LiftingSteps *steps = &synthesis->lines.steps;
    lifting_scale(steps, &l->rows, entering);
    if (synthesis->lines.down_first)
        lifting_across(steps, &l->rows, lifting_row(&l->rows, entering));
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
    if (!synthesis->lines.down_first) lifting_across(steps, &l->rows, row);

    const int skipped = wanted->x.start - l->area.x.start, count = area_width(*wanted);
    const int32_t *first = row + skipped / 2, *second = row + l->rows.second_start + skipped / 2;
    if (skipped % 2) steps->kernels->merge(samples, count, second, first + 1);
    else steps->kernels->merge(samples, count, first, second);
}

void dwt_synthesize_row(DwtSynthesis *synthesis, int32_t *samples) { pull(synthesis, 0, samples); }
