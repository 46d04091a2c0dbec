/* Writes headers and tables (B.2). */
#pragma once

#include "jpeg/frame.h"
#include "jpeg/huffman_tables.h"

Status write_marker(Context *ctx, Buffer *out, int marker);
Status write_segment(Context *ctx, Buffer *out, int marker, const uint8_t *body, size_t size);
/* Gives the components their slots, one for each distinct table, and writes the tables. A baseline
 * frame becomes an extended one if an entry needs 16 bits. */
Status write_quant_tables(Context *ctx, Buffer *out, JpegFrame *frame);
Status write_frame_header(Context *ctx, Buffer *out, const JpegFrame *frame);
/* Writes the tables that are not NULL, indexed by DC or AC and then by slot. */
Status write_huffman_tables(Context *ctx, Buffer *out,
                            const HuffmanTable *tables[2][JPEG_TABLE_SLOTS]);
Status write_restart_interval(Context *ctx, Buffer *out, int interval);
Status write_scan_header(Context *ctx, Buffer *out, const JpegFrame *frame, const JpegScan *scan);
