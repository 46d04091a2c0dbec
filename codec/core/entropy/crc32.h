/* The CRC-32 of zlib and PNG (ISO 3309). */
#pragma once

#include "base/base.h"

/* Extends the checksum of some bytes by those that follow. That of no bytes is 0. */
uint32_t crc32_update(uint32_t checksum, const uint8_t *data, size_t size);
