#include "blocks/picture.h"

/* 1 / sqrt(n), with 24 bits after the point. */
static const int64_t ROOT_2 = 11863283, ROOT_3 = 9686330, ROOT_6 = 6849270;
enum { ROOT_BITS = 24, MID_GREY = 1 << (PICTURE_BITS - 1) };

Status picture_open(Context *ctx, const Image *image, int level, Picture *picture) {
    int side = 1 << level;
    *picture = (Picture){NULL, round_up(image->width, side), round_up(image->height, side),
                         image->channels < 3 ? 1 : 3};
    ALLOCATE(ctx, picture->samples, block_count(picture, 0) * picture->axes);
    return STATUS_OK;
}

Status picture_load(Context *ctx, const Image *image, const Picture *picture) {
    for (int y = 0; y < picture->height; y++) {
        if (y % MAX_SIDE == 0) TRY(context_poll(ctx));
        const uint8_t *row = image_row(image, MIN(y, image->height - 1));
        for (int x = 0; x < picture->width; x++) {
            int32_t *color = picture_at(picture, x, y);
            size_t at = (size_t)MIN(x, image->width - 1) * image->channels;
            for (int c = 0; c < picture->axes; c++)
                color[c] =
                    (get_sample(row, at + c, image->bits > 8) << (PICTURE_BITS - image->bits)) -
                    MID_GREY;
            if (picture->axes == 1) continue;
            int32_t red = color[0], green = color[1], blue = color[2];
            color[0] = (red + green + blue) * ROOT_3 >> ROOT_BITS;
            color[1] = (red - blue) * ROOT_2 >> ROOT_BITS;
            color[2] = (red - 2 * green + blue) * ROOT_6 >> ROOT_BITS;
        }
    }
    return STATUS_OK;
}

Status picture_store(Context *ctx, const Picture *picture, const Image *image) {
    int shift = PICTURE_BITS - image->bits, offset = MID_GREY + (1 << (shift - 1));
    for (int y = 0; y < image->height; y++) {
        if (y % MAX_SIDE == 0) TRY(context_poll(ctx));
        for (int x = 0; x < image->width; x++) {
            const int32_t *color = picture_at(picture, x, y);
            int32_t rgb[3] = {color[0]};
            if (picture->axes == 3) {
                int64_t grey = color[0] * ROOT_3, red = color[1] * ROOT_2,
                        purple = color[2] * ROOT_6;
                rgb[0] = (grey + red + purple) >> ROOT_BITS;
                rgb[1] = (grey - 2 * purple) >> ROOT_BITS;
                rgb[2] = (grey - red + purple) >> ROOT_BITS;
            }
            for (int c = 0; c < picture->axes; c++)
                set_sample(image_row(image, y), (size_t)x * image->channels + c, image->bits > 8,
                           clamp((rgb[c] + offset) >> shift, 0, image_peak(image)));
        }
    }
    return STATUS_OK;
}

void block_mean(const Picture *picture, Block block, int32_t *mean) {
    int side = 1 << block.level, axes = picture->axes;
    for (int axis = 0; axis < axes; axis++) {
        int64_t sum = 0;
        for (int y = 0; y < side; y++) {
            const int32_t *row = picture_at(picture, block.x, block.y + y) + axis;
            for (int x = 0; x < side; x++) sum += row[x * axes];
        }
        mean[axis] = sum >> 2 * block.level;
    }
}

float block_energy(const Picture *picture, Block block, const int32_t *mean) {
    int side = 1 << block.level, axes = picture->axes;
    int64_t sum = 0;
    for (int y = 0; y < side; y++) {
        const int32_t *color = picture_at(picture, block.x, block.y + y);
        for (int x = 0; x < side; x++, color += axes)
            for (int axis = 0; axis < axes; axis++)
                sum += (int64_t)(color[axis] - mean[axis]) * (color[axis] - mean[axis]);
    }
    return in_levels(in_levels(sum));
}

void block_shape(const Picture *picture, Block block, float *shape) {
    int cell_level = block.level - shape_level(block.level), cell = 1 << cell_level;
    int32_t mean[MAX_AXES], average[MAX_AXES];
    block_mean(picture, block, mean);
    for (int y = 0; y < 1 << block.level; y += cell)
        for (int x = 0; x < 1 << block.level; x += cell) {
            const int32_t *color = picture_at(picture, block.x + x, block.y + y);
            if (cell_level) {
                block_mean(picture, (Block){block.x + x, block.y + y, cell_level}, average);
                color = average;
            }
            for (int axis = 0; axis < picture->axes; axis++)
                *shape++ = in_levels(color[axis] - mean[axis]);
        }
}
