/* A picture's recipe: all of a PackPicture but its coefficients. */
#pragma once

#include "jpeg/pack/fields.h"
#include "jpeg/pack/picture.h"

/* Writes the picture's recipe, or reads one into a zeroed picture. What is read is safe to write
 * spans from: they lie in a file of `file_size` bytes, in order, and in their scans. */
Status pack_code_recipe(PackFields *fields, PackPicture *picture, size_t file_size);
