/* The tables and the index of version 2, which say where each frame's layers are. */
#pragma once

#include "cdc/file.h"

/* Finds the groups from `offset` on: by the index, or else table by table up to the first flaw. */
Status cdc_find_groups(Context *ctx, CdcFile *file, uint64_t offset);

/* Puts the group of `frame` in use, unless it is. */
Status cdc_use_group_of(Context *ctx, CdcFile *file, int64_t frame);

/* The layers of a frame of the group in use. */
INLINE const CdcLayer *cdc_layers_of(const CdcFile *file, int64_t frame) {
    int64_t index = frame - file->group.place.first_frame;
    assert(index >= 0 && index < file->group.frames);
    return file->group.layers + index * cdc_layers_per_frame(file);
}

/* The keyframe at or before a frame of the group in use, which starts with one. */
INLINE int64_t cdc_keyframe_of(const CdcFile *file, int64_t frame) {
    return frame - cdc_layers_of(file, frame)->since_keyframe;
}

INLINE bool cdc_next_is_predicted(const CdcFile *file, int64_t frame) {
    int64_t end = MIN(file->group.place.first_frame + file->group.frames, file->frames);
    return frame + 1 < end && cdc_layers_of(file, frame + 1)->since_keyframe;
}

/* Of the frames between two that have been stored, this one is stored first. */
INLINE int64_t cdc_middle_frame(int64_t before, int64_t after) { return (before + after) / 2; }
