#include "cdc/groups.h"

#include <inttypes.h>

#include "cdc/cursor.h"

enum {
    /* The least that each takes of a table or an index, which bounds what a forged one allocates.
     */
    MIN_PIECE_BYTES = 1 + CDC_CHECKSUM_BYTES,
    MIN_LAYER_BYTES = 1 + MIN_PIECE_BYTES,
    MIN_INDEX_ENTRY_BYTES = 2,
};

/* No file is this large, and a varint added to it cannot overflow. */
#define IMPOSSIBLE_OFFSET (UINT64_C(1) << 62)

static Status refuse_table(Context *ctx, uint64_t offset) {
    return context_fail(ctx, STATUS_CORRUPT,
                        "damaged .cdc file: the table of frames at byte %" PRIu64 " is wrong",
                        offset);
}

/* A number with a flag in its lowest bit, which says that another of its kind follows. */
static uint64_t take_flagged(CdcCursor *cursor, bool *more) {
    uint64_t value = cdc_take_varint(cursor);
    *more = value & 1;
    return value >> 1;
}

/* Stores only pieces whose every byte was there, so `pieces` is filled no further than it reaches.
 */
static bool take_pieces(CdcCursor *cursor, CdcLayer *layer, CdcPiece *pieces) {
    layer->pieces = pieces;
    for (bool more = true; more;) {
        layer->size += take_flagged(cursor, &more);
        uint32_t checksum = cdc_take_u32(cursor);
        if (cdc_cursor_failed(cursor) || layer->size >= IMPOSSIBLE_OFFSET) return false;
        pieces[layer->piece_count++] = (CdcPiece){layer->size, checksum};
    }
    return true;
}

/* Frames count from the start of the group, in the order in which they are shown. */
typedef struct {
    Context *ctx;
    const CdcFile *file;
    CdcGroup *group;
    CdcCursor cursor;
    CdcPiece *piece;
    int64_t keyframe;
} Table;

static Status take_frame(Table *t, int64_t frame, bool is_between) {
    const CdcCoder *coder = t->file->coder;
    CdcGroup *group = t->group;
    const int count = cdc_layers_per_frame(t->file);
    CdcLayer *layer = group->layers + frame * count;
    for (int i = 0; i < count; i++, layer++) {
        *layer = (CdcLayer){cdc_take_byte(&t->cursor), frame - t->keyframe, is_between, group->end};
        if (layer->model >= coder->models)
            return context_fail(t->ctx, STATUS_CORRUPT, "the file has %s model %d" CDC_TOO_NEW,
                                coder->name, layer->model);
        if (!take_pieces(&t->cursor, layer, t->piece) || group->end >= IMPOSSIBLE_OFFSET)
            return refuse_table(t->ctx, group->place.offset);
        t->piece += layer->piece_count;
        group->end += layer->size;
    }
    return STATUS_OK;
}

static Status take_frames_between(Table *t, int64_t before, int64_t after) {
    if (after - before < 2) return STATUS_OK;
    const int64_t middle = cdc_middle_frame(before, after);
    TRY(take_frame(t, middle, true));
    TRY(take_frames_between(t, before, middle));
    return take_frames_between(t, middle, after);
}

static Status parse_table(Context *ctx, const CdcFile *file, const CdcBlock *table,
                          CdcGroup *group) {
    Table t = {ctx, file, group, {table->body}};
    int layers = cdc_layers_per_frame(file);
    uint64_t frames = take_flagged(&t.cursor, &group->more);
    if (!frames || frames > table->body.size / MIN_LAYER_BYTES / layers)
        return refuse_table(ctx, group->place.offset);
    group->frames = (int64_t)frames;
    group->end = table->end;
    ALLOCATE(ctx, group->layers, frames * layers);
    ALLOCATE(ctx, group->pieces, table->body.size / MIN_PIECE_BYTES);
    t.piece = group->pieces;

    for (int64_t before = -1, frame; before + 1 < group->frames; before = frame) {
        const int flags = cdc_take_byte(&t.cursor), between = flags >> CDC_BETWEEN_SHIFT;
        const bool is_key = flags & CDC_FRAME_IS_KEY;
        if (between >> (file->coder->moves && !is_key ? CDC_BETWEEN_BITS : 0))
            return context_fail(ctx, STATUS_CORRUPT, "a frame has flags %d" CDC_TOO_NEW, flags);
        frame = before + 1 + between;
        if (frame >= group->frames || (before < 0 && !is_key))
            return refuse_table(ctx, group->place.offset);
        if (is_key) t.keyframe = frame;
        TRY(take_frame(&t, frame, false));
        TRY(take_frames_between(&t, before, frame));
    }
    return cdc_cursor_left(&t.cursor) ? refuse_table(ctx, group->place.offset) : STATUS_OK;
}

/* Puts a group in use. If its table is cut or fails its checksum, sets `flaw` instead. */
static Status read_group(Context *ctx, CdcFile *file, CdcGroupPlace place, Status *flaw) {
    CdcBlock table;
    TRY(cdc_block_read(ctx, &file->source, place.offset, &table));
    *flaw = table.flaw;
    if (!table.flaw) {
        memory_release(ctx, file->group.layers);
        memory_release(ctx, file->group.pieces);
        file->group = (CdcGroup){place};
        TRY(parse_table(ctx, file, &table, &file->group));
    }
    cdc_view_close(ctx, &table.view);
    return STATUS_OK;
}

static CdcGroupPlace place_after(const CdcGroup *group) {
    return (CdcGroupPlace){group->end, group->place.first_frame + group->frames};
}

/* Leaves `places` unset unless the groups of the index lead from the first to the index itself. */
static Status parse_index(Context *ctx, CdcFile *file, const CdcBlock *index) {
    CdcGroupPlace *places, place = file->group.place;
    ALLOCATE(ctx, places, index->body.size / MIN_INDEX_ENTRY_BYTES + 1);
    CdcCursor cursor = {index->body};
    int64_t count = 0;
    places[0] = place;
    while (cdc_cursor_left(&cursor)) {
        uint64_t frames = cdc_take_varint(&cursor), size = cdc_take_varint(&cursor);
        if (!frames || frames > size / MIN_LAYER_BYTES || size > index->view.offset - place.offset)
            cursor.overran = true;
        else
            places[++count] = place =
                (CdcGroupPlace){place.offset + size, place.first_frame + (int64_t)frames};
    }
    CdcGroupPlace second = place_after(&file->group);
    if (cdc_cursor_failed(&cursor) || place.offset != index->view.offset || count < 2 ||
        places[1].offset != second.offset || places[1].first_frame != second.first_frame) {
        memory_release(ctx, places);
        return STATUS_OK;
    }
    file->places = places;
    file->group_count = count;
    file->frames = place.first_frame;
    file->stated_size = file->source.size;
    return STATUS_OK;
}

static Status take_index_length(Context *ctx, const CdcSource *source, uint64_t offset,
                                uint32_t *length) {
    CdcView view;
    TRY(cdc_view_read(ctx, source, offset, CDC_INDEX_LENGTH_BYTES, &view));
    *length = cdc_take_u32(&(CdcCursor){view.bytes});
    cdc_view_close(ctx, &view);
    return STATUS_OK;
}

/* The file's last bytes say how long its index is. They are something else in a cut file. */
static Status try_index(Context *ctx, CdcFile *file) {
    if (file->group.end + CDC_INDEX_LENGTH_BYTES > file->source.size) return STATUS_OK;
    uint64_t end = file->source.size - CDC_INDEX_LENGTH_BYTES;
    uint32_t length;
    TRY(take_index_length(ctx, &file->source, end, &length));
    if (length > end - file->group.end) return STATUS_OK;
    CdcBlock index;
    TRY(cdc_block_read(ctx, &file->source, end - length, &index));
    if (!index.flaw && index.end == end) TRY(parse_index(ctx, file, &index));
    cdc_view_close(ctx, &index.view);
    return STATUS_OK;
}

/* For an index that was not at the end: it is cut or damaged, or other bytes follow it. */
static Status pass_index(Context *ctx, CdcFile *file) {
    CdcBlock index;
    uint64_t offset = file->flaw_offset = file->stated_size;
    TRY(cdc_block_read(ctx, &file->source, offset, &index));
    cdc_view_close(ctx, &index.view);
    if ((file->flaw = index.flaw)) return STATUS_OK;
    file->stated_size = index.end + CDC_INDEX_LENGTH_BYTES;
    if (file->stated_size > file->source.size) {
        file->flaw = STATUS_TRUNCATED;
        return STATUS_OK;
    }
    uint32_t length;
    TRY(take_index_length(ctx, &file->source, index.end, &length));
    if (length != index.end - offset) file->flaw = STATUS_CORRUPT;
    return STATUS_OK;
}

static int64_t whole_frames(const CdcFile *file) {
    CdcGroupPlace start = file->group.place;
    int64_t frame = start.first_frame;
    for (; frame < start.first_frame + file->group.frames; frame++) {
        const CdcLayer *last = cdc_layers_of(file, frame) + cdc_layers_per_frame(file) - 1;
        if (last->offset + last->size > file->source.size) break;
    }
    return frame;
}

static Status walk_groups(Context *ctx, CdcFile *file) {
    Buffer places = {0};
    TRY(buffer_append(ctx, &places, &file->group.place, sizeof(CdcGroupPlace)));
    while (!file->flaw) {
        CdcGroupPlace next = place_after(&file->group);
        TRY(buffer_append(ctx, &places, &next, sizeof next));
        file->group_count++;
        file->frames = MAX(whole_frames(file), 1);
        file->stated_size = file->flaw_offset = next.offset;
        if (next.offset > file->source.size) file->flaw = STATUS_TRUNCATED;
        if (file->flaw || !file->group.more) break;
        TRY(context_poll(ctx));
        TRY(read_group(ctx, file, next, &file->flaw));
    }
    ALLOCATE(ctx, file->places, file->group_count + 1);
    buffer_move(ctx, &places, (uint8_t *)file->places);
    return file->flaw || file->group_count == 1 ? STATUS_OK : pass_index(ctx, file);
}

Status cdc_find_groups(Context *ctx, CdcFile *file, uint64_t offset) {
    Status flaw;
    TRY(read_group(ctx, file, (CdcGroupPlace){offset, 0}, &flaw));
    if (flaw == STATUS_TRUNCATED)
        return context_fail(ctx, flaw, "the .cdc file ends at byte %" PRIu64 ", inside its header",
                            file->source.size);
    if (flaw) return refuse_table(ctx, offset);
    if (file->group.more) TRY(try_index(ctx, file));
    return file->places ? STATUS_OK : walk_groups(ctx, file);
}

Status cdc_use_group_of(Context *ctx, CdcFile *file, int64_t frame) {
    assert(frame >= 0 && frame < file->frames);
    if (frame >= file->group.place.first_frame && frame < place_after(&file->group).first_frame)
        return STATUS_OK;
    int64_t low = 0, high = file->group_count; /* the frame is from `low` on, and before `high` */
    while (high - low > 1) {
        int64_t middle = (low + high) / 2;
        if (file->places[middle].first_frame <= frame) low = middle;
        else high = middle;
    }
    Status flaw;
    TRY(read_group(ctx, file, file->places[low], &flaw));
    CdcGroupPlace found = place_after(&file->group), wanted = file->places[high];
    if (flaw || found.offset != wanted.offset || found.first_frame != wanted.first_frame)
        return refuse_table(ctx, file->places[low].offset);
    return STATUS_OK;
}
