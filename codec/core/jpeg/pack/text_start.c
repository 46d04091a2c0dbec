/* These bytes are part of the format. */
#include "jpeg/common/frame.h"
#include "jpeg/common/huffman_tables.h"
#include "jpeg/pack/text.h"

static const char PHRASES[] =
    "http://ns.adobe.com/xap/1.0/\0<?xpacket begin=\"\xEF\xBB\xBF\" "
    "id=\"W5M0MpCehiHzreSzNTczkc9d\"?><x:xmpmeta xmlns:x=\"adobe:ns:meta/\" x:xmptk=\"XMP Core \">"
    "<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">"
    "<rdf:Description rdf:about=\"\" xmlns:dc=\"http://purl.org/dc/elements/1.1/\">"
    "</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end=\"w\"?>"
    "Photoshop 3.0\0008BIM"
    "ICC_PROFILE\0\1\1mntrRGB XYZ acspdesccprtwtptrXYZgXYZbXYZrTRCsRGB IEC61966-2.1"
    "\xFF\xEE\0\x0E"
    "Adobe\0d"
    "Exif\0\0MM\0*\0\0\0\x08"
    "Exif\0\0II*\0\x08\0\0\0"
    "\xFF\xD8\xFF\xE0\0\x10JFIF\0\1\1\0\0\1\0\1\0\0\xFF\xDB\0C\0"
    "\xFF\xC0\0\x11\x08\3\1\x22\0\2\x11\1\3\x11\1";
static const char SCAN_HEADER[] = "\xFF\xDA\0\x0C\3\1\0\2\x11\3\x11\0\x3F\0";

Status pack_start_text(Context *ctx, Buffer *text) {
    TRY(buffer_append(ctx, text, PHRASES, sizeof PHRASES - 1));
    /* The standard tables, each in a segment of its own (B.2.4.2). */
    for (int slot = 0; slot < 2; slot++) {
        for (int kind = JPEG_DC; kind <= JPEG_AC; kind++) {
            const JpegHuffmanTable *table = &JPEG_STANDARD_HUFFMAN[kind][slot];
            int size = jpeg_huffman_table_size(table);
            uint8_t length = (uint8_t)(3 + JPEG_MAX_CODE_LENGTH + size);
            uint8_t header[] = {0xFF, JPEG_DHT, 0, length, (uint8_t)(kind << 4 | slot)};
            TRY(buffer_append(ctx, text, header, sizeof header));
            TRY(buffer_append(ctx, text, table->counts, JPEG_MAX_CODE_LENGTH));
            TRY(buffer_append(ctx, text, table->symbols, size));
        }
    }
    return buffer_append(ctx, text, SCAN_HEADER, sizeof SCAN_HEADER - 1);
}
