/* Reads the data of a scan into a picture's blocks, and divides it into spans. */
#pragma once

#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* Reads the picture's last scan from the stream, and leaves the stream inside or after its data.
 * Damage only ends a span: the next begins at a restart marker.
 *
 * A span of arithmetic coding is one interval, and may claim bytes that writing it does not give.
 */
Status pack_read_scan(Context *ctx, PackPicture *picture, const PackZigzagMasks *masks,
                      JpegStream *stream);
