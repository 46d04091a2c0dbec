#include "blocks/picture.h"

/* 1 / sqrt(n), with ROOT_BITS fraction bits: what gives each axis a length of 1. */
static const int64_t ROOT_2 = 11863283, ROOT_3 = 9686330, ROOT_6 = 6849270;
enum { ROOT_BITS = 24, MID_GREY = 1 << (BLOCK_VALUE_BITS - 1), ROWS_PER_POLL = 32 };

Status block_picture_open(Context *ctx, const Image *image, int level, BlockPicture *picture) {
    assert(level >= 1 && level <= BLOCK_MAX_LEVEL);
    *picture = (BlockPicture){
        .width = round_up(image->width, 1 << level),
        .height = round_up(image->height, 1 << level),
        .axes = image->channels < 3 ? 1 : 3,
    };
    ALLOCATE(ctx, picture->samples, block_count(picture, 0) * picture->axes);
    return STATUS_OK;
}

INLINE void rgb_to_axes(int32_t color[3]) {
    int32_t red = color[0], green = color[1], blue = color[2];
    color[0] = ((red + green + blue) * ROOT_3) >> ROOT_BITS;
    color[1] = ((red - blue) * ROOT_2) >> ROOT_BITS;
    color[2] = ((red - 2 * green + blue) * ROOT_6) >> ROOT_BITS;
}

INLINE void axes_to_rgb(const int32_t color[3], int32_t rgb[3]) {
    int64_t grey = color[0] * ROOT_3;
    int64_t red = color[1] * ROOT_2;
    int64_t purple = color[2] * ROOT_6;
    rgb[0] = (grey + red + purple) >> ROOT_BITS;
    rgb[1] = (grey - 2 * purple) >> ROOT_BITS;
    rgb[2] = (grey - red + purple) >> ROOT_BITS;
}

/* The padding repeats the last row and column. */
Status block_picture_load(Context *ctx, const Image *image, const BlockPicture *picture) {
    assert(picture->axes <= image->channels);
    int shift = BLOCK_VALUE_BITS - image->bits;
    int peak = image_peak(image);
    bool wide = image->bits > 8;
    for (int y = 0; y < picture->height; y++) {
        if (y % ROWS_PER_POLL == 0) TRY(context_poll(ctx));
        const uint8_t *row = image_row(image, MIN(y, image->height - 1));
        for (int x = 0; x < picture->width; x++) {
            int32_t *color = block_color_at(picture, x, y);
            size_t at = (size_t)MIN(x, image->width - 1) * image->channels;
            for (int c = 0; c < picture->axes; c++) {
                /* Another thread may have put a sample out of range since it was checked. */
                int sample = get_sample(row, at + c, wide);
                color[c] = (MIN(sample, peak) << shift) - MID_GREY;
            }
            if (picture->axes == 3) rgb_to_axes(color);
        }
    }
    return STATUS_OK;
}

Status block_picture_store(Context *ctx, const BlockPicture *picture, const Image *image) {
    assert(image->width <= picture->width && image->height <= picture->height);
    int shift = BLOCK_VALUE_BITS - image->bits;
    int offset = MID_GREY + (1 << (shift - 1));
    int peak = image_peak(image);
    bool wide = image->bits > 8;
    for (int y = 0; y < image->height; y++) {
        if (y % ROWS_PER_POLL == 0) TRY(context_poll(ctx));
        uint8_t *row = image_row(image, y);
        for (int x = 0; x < image->width; x++) {
            const int32_t *color = block_color_at(picture, x, y);
            int32_t rgb[3] = {color[0]};
            if (picture->axes == 3) axes_to_rgb(color, rgb);
            size_t at = (size_t)x * image->channels;
            for (int c = 0; c < picture->axes; c++)
                set_sample(row, at + c, wide, clamp((rgb[c] + offset) >> shift, 0, peak));
        }
    }
    return STATUS_OK;
}

void block_mean(const BlockPicture *picture, Block block, int32_t *mean) {
    int side = 1 << block.level, axes = picture->axes;
    for (int axis = 0; axis < axes; axis++) {
        int64_t sum = 0;
        for (int y = 0; y < side; y++) {
            const int32_t *row = block_color_at(picture, block.x, block.y + y) + axis;
            for (int x = 0; x < side; x++) sum += row[x * axes];
        }
        mean[axis] = sum >> (2 * block.level);
    }
}

float block_energy(const BlockPicture *picture, Block block, const int32_t *mean) {
    int side = 1 << block.level, axes = picture->axes;
    int64_t sum = 0;
    for (int y = 0; y < side; y++) {
        const int32_t *color = block_color_at(picture, block.x, block.y + y);
        for (int x = 0; x < side; x++, color += axes)
            for (int axis = 0; axis < axes; axis++) {
                int64_t distance = color[axis] - mean[axis];
                sum += distance * distance;
            }
    }
    return block_product_to_8bit(sum);
}

void block_shape(const BlockPicture *picture, Block block, float *shape) {
    int side = 1 << block.level;
    int cell_level = block_cell_level(block.level);
    int cell = 1 << cell_level;
    int32_t mean[BLOCK_MAX_AXES], average[BLOCK_MAX_AXES];
    block_mean(picture, block, mean);
    for (int y = 0; y < side; y += cell)
        for (int x = 0; x < side; x += cell) {
            const int32_t *color = block_color_at(picture, block.x + x, block.y + y);
            if (cell_level) {
                block_mean(picture, (Block){block.x + x, block.y + y, cell_level}, average);
                color = average;
            }
            for (int axis = 0; axis < picture->axes; axis++)
                *shape++ = block_to_8bit(color[axis] - mean[axis]);
        }
}
