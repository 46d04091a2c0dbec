/* Writes headers and tables (B.2). */
#pragma once

#include "jpeg/common/frame.h"
#include "jpeg/common/huffman_tables.h"

Status jpeg_write_marker(Context *ctx, Buffer *out, int marker);
Status jpeg_write_segment(Context *ctx, Buffer *out, int marker, const uint8_t *body, size_t size);
/* Gives the components their slots, one for each distinct table, and writes the tables. A baseline
 * frame becomes an extended one if an entry needs 16 bits. */
Status jpeg_write_quant_tables(Context *ctx, Buffer *out, JpegFrame *frame);
Status jpeg_write_frame_header(Context *ctx, Buffer *out, const JpegFrame *frame);
/* Writes the tables that are not NULL, indexed by DC or AC and then by slot. */
Status jpeg_write_huffman_tables(Context *ctx, Buffer *out,
                                 const JpegHuffmanTable *tables[2][JPEG_TABLE_SLOTS]);
Status jpeg_write_restart_interval(Context *ctx, Buffer *out, int interval);
Status jpeg_write_scan_header(Context *ctx, Buffer *out, const JpegFrame *frame,
                              const JpegScan *scan);
