#include "dsp/lines.h"

static LiftingRows padded_rows(const LiftingSteps *steps, Area area) {
    int width = area_width(area), height = area_height(area);
    int length = lifting_padded_length(width);
    return (LiftingRows){.width = width,
                         .height = height,
                         .odd_left = area.x.start % 2,
                         .odd_top = area.y.start % 2,
                         /* With an odd number of cache lines, the rows do not compete for them. */
                         .stride = length + LIFTING_VECTOR,
                         .kept = MIN(lifting_lag(steps) + 1, height),
                         .second_start = lifting_second_start(width),
                         .length = length - LIFTING_VECTOR};
}

Status dwt_start_lines(Context *ctx, DwtLines *lines, const DwtShape *shape, bool inverse) {
    lines->steps = lifting_steps(ctx, shape->lifting, inverse);
    lines->levels = shape->levels;
    lines->down_first = shape->down_first;
    size_t needed = 0;
    for (int level = 0; level <= shape->levels; level++) {
        DwtLevel *l = &lines->level[level];
        l->entered = 0;
        l->rows = level < shape->levels ? padded_rows(&lines->steps, l->area) : (LiftingRows){0};
        needed += (size_t)l->rows.kept * l->rows.stride;
    }
    if (!lines->memory || needed > lines->capacity) {
        memory_release(ctx, lines->memory);
        ALLOCATE_ZEROED(ctx, lines->memory, needed);
        lines->capacity = needed;
    }
    int32_t *next = lines->memory;
    for (int level = 0; level < shape->levels; level++) {
        LiftingRows *rows = &lines->level[level].rows;
        rows->data = next;
        next += rows->kept * rows->stride;
    }
    return STATUS_OK;
}
