/* Reads the headers and tables of a file, from one scan to the next (B.2 and B.3). */
#pragma once

#include "jpeg/huffman_tables.h"
#include "jpeg/segments.h"

typedef enum { JPEG_GREY, JPEG_YCBCR, JPEG_RGB, JPEG_CMYK, JPEG_YCCK, JPEG_TWO_PLANES } JpegColor;

/* Arithmetic conditioning (F.1.4.4): L, U and Kx. */
typedef struct {
    uint8_t dc_low[JPEG_TABLE_SLOTS], dc_high[JPEG_TABLE_SLOTS], ac_split[JPEG_TABLE_SLOTS];
} Conditioning;

#define DEFAULT_CONDITIONING ((Conditioning){{0, 0, 0, 0}, {1, 1, 1, 1}, {5, 5, 5, 5}})

typedef struct {
    JpegStream stream;
    int stopped_at; /* MARKER_SOS, MARKER_EOI or END_OF_DATA */

    JpegFrame picture; /* the first frame, or the outline of a hierarchical file */
    JpegColor color;
    bool inverted; /* CMYK with 0 as full ink, as Adobe's programs store it */
    bool hierarchical;
    size_t exif_offset, exif_size;

    JpegFrame frame;
    int frames, scans;
    bool expand_h, expand_v; /* what the last EXP segment asked for */
    JpegScan scan;
    int restart_interval;
    uint16_t quant[JPEG_TABLE_SLOTS][64];
    bool has_quant[JPEG_TABLE_SLOTS];
    HuffmanTable huffman[2][JPEG_TABLE_SLOTS];
    Conditioning conditioning;

    bool jfif;
    int adobe_transform; /* -1 without an Adobe segment */
} JpegParser;

/* Reads up to the data of the first scan. */
Status jpeg_open(JpegParser *parser, Context *ctx, const uint8_t *data, size_t size);
/* Checks the number of scans to come against the limit, at the cost of a search for markers. Sets
 * `whole` if the picture has its end marker. The parser is at the data of a scan, and stays there.
 */
Status jpeg_survey(const JpegParser *parser, bool *whole);
/* Reads on from the end of a scan's data, to the next scan or the end of the picture. */
Status jpeg_next_scan(JpegParser *parser);
