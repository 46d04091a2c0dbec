/* A picture that was quantised twice has sizes that come often beside ones that never do, like the
 * teeth of a comb. No smooth curve fits those. */
#pragma once

#include "jpeg/model/plane.h"

enum { COMB_SIZES = 32 }; /* how many sizes, from 2 on, are learnt one by one in such a picture */

/* Whether that would be worth its time. */
bool model_finds_combs(const Plane *plane);
