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

/* Lab's curve is a cube root above the knee and a line below it. */
static const float KNEE = 216.f / 24389, SLOPE = 841.f / 108;

INLINE vf32 root_part(vf32 t) { return cube_root(max_f32(t, splat_f32(KNEE))); }
INLINE vf32 line_part(vf32 t) { return min_f32(t - KNEE, (vf32){0}); }

/* How far the curve rises from y to y + gap. Subtracting two roots would lose the hue of a
 * near-grey, so this uses the identity for a difference of cubes. */
INLINE vf32 rise(vf32 y, vf32 y_root, vf32 gap) {
    vf32 root = root_part(y + gap), on_line = line_part(y + gap) - line_part(y);
    return (gap - on_line) / (root * (root + y_root) + y_root * y_root) + SLOPE * on_line;
}

/* Rows of the XYZ matrix over the white sum to 1. Starting from green keeps greys exactly grey. */
static void load_lab(const uint8_t *from, const LinearTable *table, Planes lab) {
    _Alignas(MAX_VECTOR_BYTES) float luminance[RUN];
    Strip strip = {from, RUN, 1, 3, false};
    TIERED(metric_rows).load_linear(&strip, 0, table, (float *[]){lab[0], lab[1], lab[2]});
    for (int i = 0; i < RUN; i += N32) {
        vf32 g = load_f32(lab[1] + i), r = load_f32(lab[0] + i) - g, b = load_f32(lab[2] + i) - g;
        vf32 y = g + (0.212639006f * r + 0.072192315f * b);
        store_f32(luminance + i, y);
        store_f32(lab[0] + i, root_part(y));
        store_f32(lab[1] + i, 0.221248340f * r + 0.117696330f * b); /* X - Y */
        store_f32(lab[2] + i, 0.800610024f * b - 0.194888966f * r); /* Z - Y */
    }
    for (int i = 0; i < RUN; i += N32) {
        vf32 y = load_f32(luminance + i), root = load_f32(lab[0] + i);
        store_f32(lab[0] + i, 116 * (root + SLOPE * line_part(y)) - 16);
        store_f32(lab[1] + i, 500 * rise(y, root, load_f32(lab[1] + i)));
        store_f32(lab[2] + i, -200 * rise(y, root, load_f32(lab[2] + i)));
    }
}

static void cie76_run(Planes first, Planes second, float *out) {
    for (int i = 0; i < RUN; i += N32) {
        vf32 sum = {0};
        UNROLL for (int c = 0; c < 3; c++) sum +=
            square(load_f32(second[c] + i) - load_f32(first[c] + i));
        store_f32(out + i, sum);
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

/* sin(60 exp(-((h - 275) / 25)^2)), which is under 6e-7 for h from 0 to 180. The polynomials are
 * minimax fits: of the angle's eighth root in 1 - cos(h - 275), and of the sine. */
INLINE vf32 blue_rotation(Point h) {
    vf32 w = min_f32(1 - (0.08715574f * h.x - 0.99619470f * h.y), splat_f32(1)), ww = w * w;
    vf32 root = (1.00578133f - 1.32071056f * w) +
                ww * ((0.646926695f - 0.1486248f * w) + ww * 0.0157372697f);
    vf32 x = square(square(square(root))), xx = x * x;
    vf32 sine = x * ((0.999999861f - 0.166664977f * xx) +
                     xx * xx * (0.00832779866f - 0.000191682329f * xx));
    return select_f32(h.y < 0, sine, (vf32){0});
}

INLINE Point load_point(Planes planes, int i) {
    return (Point){load_f32(planes[1] + i), load_f32(planes[2] + i)};
}

static void stretch_a(Planes first, Planes second) {
    for (int i = 0; i < RUN; i += N32) {
        Point p = load_point(first, i), q = load_point(second, i);
        vf32 mean = 0.5f * (sqrt_f32(squared_length(p)) + sqrt_f32(squared_length(q)));
        vf32 stretch = 1.5f - 0.5f * chroma_weight(mean);
        store_f32(first[1] + i, p.x * stretch);
        store_f32(second[1] + i, q.x * stretch);
    }
}

/* Turns a and b into the direction of the hue, and gives the chroma. */
static void to_polar(Planes lab, float *chromas) {
    for (int i = 0; i < RUN; i += N32) {
        Point p = load_point(lab, i);
        vf32 chroma = sqrt_f32(squared_length(p));
        Point hue = direction(p, chroma);
        store_f32(chromas + i, chroma);
        store_f32(lab[1] + i, hue.x);
        store_f32(lab[2] + i, hue.y);
    }
}

/* Replaces the first hue by the mean of the two, and gives 2 sin(dh / 2). */
static void to_mean_hue(Planes first, Planes second, float *chords) {
    for (int i = 0; i < RUN; i += N32) {
        Point p = load_point(first, i), q = load_point(second, i);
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

/* Replaces the mean hue by the two terms that depend on it. */
static void to_hue_terms(Planes first) {
    for (int i = 0; i < RUN; i += N32) {
        Point hue = load_point(first, i);
        store_f32(first[1] + i, hue_weight(hue));
        store_f32(first[2] + i, blue_rotation(hue));
    }
}

/* In several loops, as one would be too long a chain for the CPU to overlap its turns. */
static void ciede2000_run(Planes first, Planes second, float *out) {
    _Alignas(MAX_VECTOR_BYTES) float chromas[2][RUN], chords[RUN];
    stretch_a(first, second);
    to_polar(first, chromas[0]);
    to_polar(second, chromas[1]);
    to_mean_hue(first, second, chords);
    to_hue_terms(first);
    for (int i = 0; i < RUN; i += N32) {
        vf32 l1 = load_f32(first[0] + i), l2 = load_f32(second[0] + i);
        vf32 c1 = load_f32(chromas[0] + i), c2 = load_f32(chromas[1] + i),
             chroma = 0.5f * (c1 + c2);
        vf32 q = square(0.5f * (l1 + l2) - 50), root = sqrt_f32(20 + q);
        vf32 x = (l2 - l1) * root / (root + 0.015f * q);
        vf32 y = (c2 - c1) / (1 + 0.045f * chroma);
        vf32 z = sqrt_f32(c1 * c2) * load_f32(chords + i) /
                 (1 + 0.015f * chroma * load_f32(first[1] + i));
        vf32 rotation = -2 * chroma_weight(chroma) * load_f32(first[2] + i);
        store_f32(out + i, x * x + y * y + z * z + rotation * y * z);
    }
}

/* Gives the squared differences of a run. */
typedef void (*Formula)(Planes first, Planes second, float *out);

static void one_run(Formula formula, const LinearTable *table, const uint8_t *a, const uint8_t *b,
                    float *out) {
    _Alignas(MAX_VECTOR_BYTES) Planes first, second;
    load_lab(a, table, first);
    load_lab(b, table, second);
    formula(first, second, out);
    for (int i = 0; i < RUN; i += N32) store_f32(out + i, sqrt_f32(load_f32(out + i)));
}

static void in_runs(Formula formula, const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    LinearTable table;
    fill_linear_table(&table);
    size_t i = 0;
    for (; i + RUN <= count; i += RUN) one_run(formula, &table, a + 3 * i, b + 3 * i, out + i);
    uint8_t last_a[3 * RUN] = {0}, last_b[3 * RUN] = {0};
    float last_out[RUN];
    memcpy(last_a, a + 3 * i, 3 * (count - i));
    memcpy(last_b, b + 3 * i, 3 * (count - i));
    one_run(formula, &table, last_a, last_b, last_out);
    memcpy(out + i, last_out, (count - i) * sizeof *out);
}

static void cie76(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(cie76_run, a, b, count, out);
}

static void ciede2000(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(ciede2000_run, a, b, count, out);
}

const LabKernels TIERED(lab_difference) = {cie76, ciede2000};
