/* CIE76 and CIEDE2000 in float32. Hues are unit vectors, so no angle is ever taken. */
#include "metrics/difference.h"
#include "metrics/roots.h"
#include "metrics/rows.h"

enum { RUN = 256 }; /* pixels that go through each stage together */

typedef float Planes[3][RUN];
typedef struct {
    vf32 x, y;
} Point;

INLINE vf32 square(vf32 v) { return v * v; }
INLINE vf32 squared_length(Point p) { return p.x * p.x + p.y * p.y; }
INLINE Point scaled(Point p, vf32 factor) { return (Point){p.x * factor, p.y * factor}; }
INLINE vf32 cross(Point p, Point q) { return p.x * q.y - p.y * q.x; }
INLINE Point add_angles(Point p, Point q) {
    return (Point){p.x * q.x - p.y * q.y, p.x * q.y + p.y * q.x};
}
/* Leaves a zero vector as it is. */
INLINE Point direction(Point p, vf32 length) { return scaled(p, 1 / (length + 1e-20f)); }

static const float KNEE = 216.f / 24389;

/* A value, Lab's curve at it, and its cube root as far down as the curve's knee. */
typedef struct {
    vf32 t, curve, root;
} Curved;

INLINE Curved lab_curve(vf32 t) {
    vf32 root = cube_root(max_f32(t, splat_f32(KNEE)));
    return (Curved){t, select_f32(t > KNEE, root, t * (841.f / 108) + 4.f / 29), root};
}

/* p.curve - q.curve. Subtracting loses the hue of a near-grey, so a formula that needs hues takes
 * it from `gap`, which is p.t - q.t before rounding, by the identity for a difference of cubes. */
INLINE vf32 rise(Curved p, Curved q, vf32 gap, bool exact_hue) {
    if (!exact_hue) return p.curve - q.curve;
    vf32 precise = gap / (p.root * (p.root + q.root) + q.root * q.root);
    return select_f32((p.t > KNEE) ^ (q.t > KNEE), p.curve - q.curve, precise);
}

/* Rows of the XYZ matrix over the white sum to 1. Starting from green keeps greys exactly grey. */
INLINE void load_lab(const uint8_t *from, int count, const LinearTable *table, bool exact_hue,
                     Planes lab) {
    Strip strip = {from, count, 1, 3, false};
    TIERED(metric_rows).load_linear(&strip, 0, table, (float *[]){lab[0], lab[1], lab[2]});
    for (int i = 0; i < count; i += N32) {
        vf32 g = load_f32(lab[1] + i), r = load_f32(lab[0] + i) - g, b = load_f32(lab[2] + i) - g;
        vf32 x_gap = 0.221248340f * r + 0.117696330f * b,
             z_gap = 0.800610024f * b - 0.194888966f * r;
        Curved y = lab_curve(g + (0.212639006f * r + 0.072192315f * b));
        store_f32(lab[0] + i, 116 * y.curve - 16);
        store_f32(lab[1] + i, 500 * rise(lab_curve(y.t + x_gap), y, x_gap, exact_hue));
        store_f32(lab[2] + i, -200 * rise(lab_curve(y.t + z_gap), y, z_gap, exact_hue));
    }
}

static void cie76_run(Planes first, Planes second, int count, float *out) {
    for (int i = 0; i < count; i += N32) {
        vf32 sum = {0};
        UNROLL for (int c = 0; c < 3; c++) sum +=
            square(load_f32(second[c] + i) - load_f32(first[c] + i));
        store_f32(out + i, sqrt_f32(sum));
    }
}

/* sqrt(C^7 / (C^7 + 25^7)) */
INLINE vf32 chroma_weight(vf32 chroma) {
    vf32 seventh = square(square(chroma)) * (square(chroma) * chroma);
    return sqrt_f32(seventh / (seventh + 6103515625.f));
}

/* T = 1 - 0.17 cos(h - 30) + 0.24 cos 2h + 0.32 cos(3h + 6) - 0.20 cos(4h - 63) */
INLINE vf32 hue_weight(Point h) {
    Point h2 = add_angles(h, h), h3 = add_angles(h2, h), h4 = add_angles(h2, h2);
    return (1 - 0.14722432f * h.x - 0.085f * h.y) + (0.24f * h2.x + 0.31824701f * h3.x) -
           (0.03344911f * h3.y + 0.09079810f * h4.x + 0.17820130f * h4.y);
}

/* sin(60 exp(-((h - 275) / 25)^2)), which is under 6e-7 for h from 0 to 180. */
INLINE vf32 blue_rotation(Point h) {
    vf32 w = min_f32(1 - (0.08715574f * h.x - 0.99619470f * h.y), splat_f32(1.1f));
    vf32 angle_squared =
        w * (2 + w * (1.f / 3 + w * (4.f / 45 + w * (1.f / 35 + w * (16.f / 1575)))));
    vf32 t = angle_squared * (-5.2524902f / 16);
    vf32 root = 1 + t * (1 + t * (1.f / 2 + t * (1.f / 6 + t * (1.f / 24 + t * (1.f / 120)))));
    vf32 x = 1.04719755f * square(square(square(square(root)))), xx = x * x;
    vf32 sine =
        x * (1 - xx * (1.f / 6 - xx * (1.f / 120 - xx * (1.f / 5040 - xx * (1.f / 362880)))));
    return select_f32(h.y < 0, sine, (vf32){0});
}

/* Turns a and b of both colours into hue directions, and gives their chromas. */
static void to_polar(Planes first, Planes second, int count, float chromas[2][RUN]) {
    float(*colors[2])[RUN] = {first, second};
    for (int i = 0; i < count; i += N32) {
        Point p[2];
        UNROLL for (int k = 0; k < 2; k++) p[k] =
            (Point){load_f32(colors[k][1] + i), load_f32(colors[k][2] + i)};
        vf32 mean = 0.5f * (sqrt_f32(squared_length(p[0])) + sqrt_f32(squared_length(p[1])));
        vf32 stretch = 1.5f - 0.5f * chroma_weight(mean);
        UNROLL for (int k = 0; k < 2; k++) {
            p[k].x *= stretch;
            vf32 chroma = sqrt_f32(squared_length(p[k]));
            Point hue = direction(p[k], chroma);
            store_f32(chromas[k] + i, chroma);
            store_f32(colors[k][1] + i, hue.x);
            store_f32(colors[k][2] + i, hue.y);
        }
    }
}

/* Replaces the first hue by the mean of the two, and gives 2 sin(dh / 2). */
static void to_mean_hue(Planes first, Planes second, int count, float *chords) {
    for (int i = 0; i < count; i += N32) {
        Point p = {load_f32(first[1] + i), load_f32(first[2] + i)},
              q = {load_f32(second[1] + i), load_f32(second[2] + i)};
        /* The sum fails for opposite hues and the chord's normal for equal ones; both point at the
         * mean. */
        Point chord = {q.x - p.x, q.y - p.y};
        /* Exactly opposite hues, common near black, turn the way that does not pass 0 degrees. */
        vf32 turn = select_f32(cross(p, q) < -1e-5f * p.y, splat_f32(-1), splat_f32(1));
        Point mean = {p.x + q.x + turn * chord.y, p.y + q.y - turn * chord.x};
        mean = direction(mean, sqrt_f32(squared_length(mean)));
        store_f32(first[1] + i, mean.x);
        store_f32(first[2] + i, mean.y);
        store_f32(chords + i, cross(mean, chord));
    }
}

/* In three loops, as the roots and divisions of one would be too long a chain to overlap. */
static void ciede2000_run(Planes first, Planes second, int count, float *out) {
    _Alignas(MAX_VECTOR_BYTES) float chromas[2][RUN], chords[RUN];
    to_polar(first, second, count, chromas);
    to_mean_hue(first, second, count, chords);
    for (int i = 0; i < count; i += N32) {
        vf32 l1 = load_f32(first[0] + i), l2 = load_f32(second[0] + i);
        vf32 c1 = load_f32(chromas[0] + i), c2 = load_f32(chromas[1] + i),
             chroma = 0.5f * (c1 + c2);
        Point hue = {load_f32(first[1] + i), load_f32(first[2] + i)};
        vf32 q = square(0.5f * (l1 + l2) - 50), root = sqrt_f32(20 + q);
        vf32 x = (l2 - l1) * root / (root + 0.015f * q);
        vf32 y = (c2 - c1) / (1 + 0.045f * chroma);
        vf32 z = sqrt_f32(c1 * c2) * load_f32(chords + i) / (1 + 0.015f * chroma * hue_weight(hue));
        vf32 rotation = -2 * chroma_weight(chroma) * blue_rotation(hue);
        store_f32(out + i, sqrt_f32(x * x + y * y + z * z + rotation * y * z));
    }
}

INLINE void in_runs(void (*formula)(Planes, Planes, int, float *), bool exact_hue, const uint8_t *a,
                    const uint8_t *b, size_t count, float *out) {
    _Alignas(MAX_VECTOR_BYTES) Planes first, second;
    _Alignas(MAX_VECTOR_BYTES) float result[RUN];
    LinearTable table;
    fill_linear_table(&table);
    for (size_t i = 0; i < count; i += RUN) {
        int run = (int)MIN(RUN, count - i);
        if (run < RUN) { /* the last vector reads past the run */
            memset(first, 0, sizeof first);
            memset(second, 0, sizeof second);
        }
        load_lab(a + 3 * i, run, &table, exact_hue, first);
        load_lab(b + 3 * i, run, &table, exact_hue, second);
        formula(first, second, run, result);
        memcpy(out + i, result, run * sizeof *out);
    }
}

static void cie76(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(cie76_run, false, a, b, count, out);
}

static void ciede2000(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(ciede2000_run, true, a, b, count, out);
}

const LabKernels TIERED(lab_difference) = {cie76, ciede2000};
