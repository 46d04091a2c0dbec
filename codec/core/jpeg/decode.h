/* Decodes a JPEG file to pixels. */
#pragma once

#include "jpeg/render.h"

/* The parser comes from jpeg_open. The output has the picture's bit depth and lies within it. With
 * `partial`, data that ends early costs a warning instead of an error. */
Status jpeg_decode(JpegParser *parser, const JpegOutput *output, bool partial);
