/* CIE76 and CIEDE2000 in float32. Hues are unit vectors, so no angle is ever taken.
 *
 * The constants of CIEDE2000 and its names (G, T, S_L, S_C, S_H, R_C and R_T) are those of Sharma,
 * Wu and Dalal (2005). */
#include "metrics/difference.h"
#include "metrics/roots.h"
#include "metrics/rows.h"

enum { RUN = 256 }; /* pixels that go through each stage together */

/* L, a and b. The stages of CIEDE2000 replace the last two, first by the hue. */
typedef float LabPlanes[3][RUN];

/* In the plane of a and b. */
typedef struct {
    vf32 x, y;
} AbPoint;

INLINE vf32 square(vf32 v) { return v * v; }
INLINE vf32 squared_length(AbPoint p) { return p.x * p.x + p.y * p.y; }
INLINE AbPoint scaled(AbPoint p, vf32 factor) { return (AbPoint){p.x * factor, p.y * factor}; }
INLINE vf32 cross(AbPoint p, AbPoint q) { return p.x * q.y - p.y * q.x; }
INLINE AbPoint add_angles(AbPoint p, AbPoint q) {
    return (AbPoint){p.x * q.x - p.y * q.y, p.x * q.y + p.y * q.x};
}

/* The tiny addition leaves a zero vector as it is. */
INLINE AbPoint direction(AbPoint p, vf32 length) { return scaled(p, 1 / (length + 1e-20f)); }

/* Lab's curve (CIE 15) is a cube root above the knee and a line below it. */
static const float KNEE = 216.f / 24389, SLOPE = 841.f / 108;

INLINE vf32 root_part(vf32 t) { return metrics_cube_root(max_f32(t, splat_f32(KNEE))); }
INLINE vf32 line_part(vf32 t) { return min_f32(t - KNEE, (vf32){0}); }

/* How far the curve rises from y to y + gap. Subtracting two roots would lose the hue of a
 * near-grey, so this uses the identity for a difference of cubes. */
INLINE vf32 rise(vf32 y, vf32 y_root, vf32 gap) {
    vf32 root = root_part(y + gap);
    vf32 on_line = line_part(y + gap) - line_part(y);
    return (gap - on_line) / (root * (root + y_root) + y_root * y_root) + SLOPE * on_line;
}

/* The rows of sRGB's matrix to XYZ, over the white, sum to 1. So these weights of R - G and B - G
 * say it all, and keep greys exactly grey. */
static const float Y_LESS_GREEN[2] = {0.212639006f, 0.072192315f};
static const float X_LESS_Y[2] = {0.221248340f, 0.117696330f};
static const float Z_LESS_Y[2] = {-0.194888966f, 0.800610024f};

INLINE vf32 weigh(const float weights[2], vf32 red, vf32 blue) {
    return weights[0] * red + weights[1] * blue;
}

static void load_lab(const uint8_t *from, const MetricsLinearTable *table, LabPlanes lab) {
    _Alignas(MAX_VECTOR_BYTES) float luminance[RUN];
    MetricsStrip strip = {.data = from, .width = RUN, .height = 1, .channels = 3};
    TIERED(metrics_rows).load_linear(&strip, 0, table, (float *[]){lab[0], lab[1], lab[2]});
    for (int i = 0; i < RUN; i += N32) {
        vf32 green = load_f32(lab[1] + i);
        vf32 red = load_f32(lab[0] + i) - green;
        vf32 blue = load_f32(lab[2] + i) - green;
        vf32 y = green + weigh(Y_LESS_GREEN, red, blue);
        store_f32(luminance + i, y);
        store_f32(lab[0] + i, root_part(y));
        store_f32(lab[1] + i, weigh(X_LESS_Y, red, blue));
        store_f32(lab[2] + i, weigh(Z_LESS_Y, red, blue));
    }
    /* L = 116 f(Y) - 16, a = 500 (f(X) - f(Y)) and b = 200 (f(Y) - f(Z)). */
    for (int i = 0; i < RUN; i += N32) {
        vf32 y = load_f32(luminance + i);
        vf32 root = load_f32(lab[0] + i);
        store_f32(lab[0] + i, 116 * (root + SLOPE * line_part(y)) - 16);
        store_f32(lab[1] + i, 500 * rise(y, root, load_f32(lab[1] + i)));
        store_f32(lab[2] + i, -200 * rise(y, root, load_f32(lab[2] + i)));
    }
}

static void cie76_run(LabPlanes first, LabPlanes second, float *out) {
    for (int i = 0; i < RUN; i += N32) {
        vf32 sum = {0};
        UNROLL for (int c = 0; c < 3; c++) {
            sum += square(load_f32(second[c] + i) - load_f32(first[c] + i));
        }
        store_f32(out + i, sum);
    }
}

/* sqrt(C^7 / (C^7 + 25^7)), as in G and R_C. */
INLINE vf32 chroma_weight(vf32 chroma) {
    const float seventh_of_25 = 6103515625.f;
    vf32 seventh = square(square(chroma)) * (square(chroma) * chroma);
    return sqrt_f32(seventh / (seventh + seventh_of_25));
}

/* T = 1 - 0.17 cos(h - 30) + 0.24 cos 2h + 0.32 cos(3h + 6) - 0.20 cos(4h - 63), with each
 * cosine written out as weights of the cosine and the sine of a multiple of h. */
INLINE vf32 hue_weight(AbPoint h) {
    AbPoint h2 = add_angles(h, h);
    AbPoint h3 = add_angles(h2, h);
    AbPoint h4 = add_angles(h2, h2);
    return (1 - 0.14722432f * h.x - 0.085f * h.y) + (0.24f * h2.x + 0.31824701f * h3.x) -
           (0.03344911f * h3.y + 0.09079810f * h4.x + 0.17820130f * h4.y);
}

/* The sine in R_T: sin(60 exp(-((h - 275) / 25)^2)), which is under 6e-7 for h from 0 to 180. */
INLINE vf32 blue_rotation(AbPoint h) {
    const float cos_275 = 0.08715574f, sin_275 = -0.99619470f;
    vf32 w = min_f32(1 - (cos_275 * h.x + sin_275 * h.y), splat_f32(1)); /* 1 - cos(h - 275) */
    vf32 ww = w * w;
    /* Minimax fits: of the eighth root of the angle, in radians, and then of the sine. */
    vf32 root = (1.00578133f - 1.32071056f * w) +
                ww * ((0.646926695f - 0.1486248f * w) + ww * 0.0157372697f);
    vf32 x = square(square(square(root)));
    vf32 xx = x * x;
    vf32 sine = x * ((0.999999861f - 0.166664977f * xx) +
                     xx * xx * (0.00832779866f - 0.000191682329f * xx));
    return select_f32(h.y < 0, sine, (vf32){0});
}

INLINE AbPoint load_point(LabPlanes planes, int i) {
    return (AbPoint){load_f32(planes[1] + i), load_f32(planes[2] + i)};
}

/* Multiplies a by 1 + G, which pulls near-greys apart. */
static void stretch_a(LabPlanes first, LabPlanes second) {
    for (int i = 0; i < RUN; i += N32) {
        AbPoint p = load_point(first, i);
        AbPoint q = load_point(second, i);
        vf32 mean = 0.5f * (sqrt_f32(squared_length(p)) + sqrt_f32(squared_length(q)));
        vf32 stretch = 1.5f - 0.5f * chroma_weight(mean);
        store_f32(first[1] + i, p.x * stretch);
        store_f32(second[1] + i, q.x * stretch);
    }
}

/* Turns a and b into the direction of the hue, and gives the chroma. */
static void to_polar(LabPlanes lab, float *chromas) {
    for (int i = 0; i < RUN; i += N32) {
        AbPoint p = load_point(lab, i);
        vf32 chroma = sqrt_f32(squared_length(p));
        AbPoint hue = direction(p, chroma);
        store_f32(chromas + i, chroma);
        store_f32(lab[1] + i, hue.x);
        store_f32(lab[2] + i, hue.y);
    }
}

/* Replaces the first hue by the mean of the two, and gives 2 sin(dh / 2). */
static void to_mean_hue(LabPlanes first, LabPlanes second, float *chords) {
    for (int i = 0; i < RUN; i += N32) {
        AbPoint p = load_point(first, i);
        AbPoint q = load_point(second, i);
        /* Their sum and the chord's normal both point at the mean. One fails for opposite hues and
         * the other for equal ones, so the two are added. */
        AbPoint chord = {q.x - p.x, q.y - p.y};
        /* Exactly opposite hues, common near black, turn the way that does not pass 0 degrees. */
        const float tie_break = 1e-5f;
        vf32 turn = select_f32(cross(p, q) < -tie_break * p.y, splat_f32(-1), splat_f32(1));
        AbPoint mean = {p.x + q.x + turn * chord.y, p.y + q.y - turn * chord.x};
        mean = direction(mean, sqrt_f32(squared_length(mean)));
        store_f32(first[1] + i, mean.x);
        store_f32(first[2] + i, mean.y);
        store_f32(chords + i, cross(mean, chord));
    }
}

/* Replaces the mean hue by the two terms that depend on it. */
static void to_hue_terms(LabPlanes first) {
    for (int i = 0; i < RUN; i += N32) {
        AbPoint hue = load_point(first, i);
        store_f32(first[1] + i, hue_weight(hue));
        store_f32(first[2] + i, blue_rotation(hue));
    }
}

/* The difference over S_L = 1 + 0.015 q / sqrt(20 + q), with one division. */
INLINE vf32 lightness_term(vf32 first, vf32 second) {
    vf32 q = square(0.5f * (first + second) - 50);
    vf32 root = sqrt_f32(20 + q);
    return (second - first) * root / (root + 0.015f * q);
}

/* In several loops, as one would be too long a chain for the CPU to overlap its turns. */
static void ciede2000_run(LabPlanes first, LabPlanes second, float *out) {
    _Alignas(MAX_VECTOR_BYTES) float chromas[2][RUN], chords[RUN];
    stretch_a(first, second);
    to_polar(first, chromas[0]);
    to_polar(second, chromas[1]);
    to_mean_hue(first, second, chords);
    to_hue_terms(first);
    for (int i = 0; i < RUN; i += N32) {
        vf32 chroma_1 = load_f32(chromas[0] + i);
        vf32 chroma_2 = load_f32(chromas[1] + i);
        vf32 mean_chroma = 0.5f * (chroma_1 + chroma_2);
        vf32 s_c = 1 + 0.045f * mean_chroma;
        vf32 s_h = 1 + 0.015f * mean_chroma * load_f32(first[1] + i);
        vf32 r_t = -2 * chroma_weight(mean_chroma) * load_f32(first[2] + i);
        vf32 lightness = lightness_term(load_f32(first[0] + i), load_f32(second[0] + i));
        vf32 chroma = (chroma_2 - chroma_1) / s_c;
        vf32 hue = sqrt_f32(chroma_1 * chroma_2) * load_f32(chords + i) / s_h;
        store_f32(out + i, square(lightness) + square(chroma) + square(hue) + r_t * chroma * hue);
    }
}

/* Gives the squared differences of a run. */
typedef void (*Formula)(LabPlanes first, LabPlanes second, float *out);

static void one_run(Formula formula, const MetricsLinearTable *table, const uint8_t *a,
                    const uint8_t *b, float *out) {
    _Alignas(MAX_VECTOR_BYTES) LabPlanes first, second;
    load_lab(a, table, first);
    load_lab(b, table, second);
    formula(first, second, out);
    for (int i = 0; i < RUN; i += N32) store_f32(out + i, sqrt_f32(load_f32(out + i)));
}

static void in_runs(Formula formula, const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    MetricsLinearTable table;
    metrics_fill_linear_table(&table);
    size_t i = 0;
    for (; i + RUN <= count; i += RUN) one_run(formula, &table, a + 3 * i, b + 3 * i, out + i);
    /* The rest is less than a run, and goes through copies. */
    size_t rest = count - i;
    uint8_t last_a[3 * RUN] = {0}, last_b[3 * RUN] = {0};
    float last_out[RUN];
    memcpy(last_a, a + 3 * i, 3 * rest);
    memcpy(last_b, b + 3 * i, 3 * rest);
    one_run(formula, &table, last_a, last_b, last_out);
    memcpy(out + i, last_out, rest * sizeof *out);
}

static void cie76(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(cie76_run, a, b, count, out);
}

static void ciede2000(const uint8_t *a, const uint8_t *b, size_t count, float *out) {
    in_runs(ciede2000_run, a, b, count, out);
}

const MetricsLabKernels TIERED(metrics_lab) = {cie76, ciede2000};
