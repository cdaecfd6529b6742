/* The visibility J(z_h) of CMB spectral distortions today, and tau = -ln J, for C99 and C++.
 * ${origin}
 *
 * ${p}_init returns 0, or the number (1 to 5) of the first parameter that is out of range.
 * ${p}_vis_J and ${p}_vis_tau return NAN after such a failure, and for a z_h that is
 * negative, NaN, or above 2e7 unless J is known to vanish there. Nothing is allocated or shared.
 */
#ifndef ${P}_ALL_COSMOLOGIES_H
#define ${P}_ALL_COSMOLOGIES_H

#include <math.h>

typedef struct {
    int ready;
    double offset;
    double quintics[${size}];
} ${p}_vis;

${arrays}

static inline int ${p}_init(
    ${p}_vis *vis, double omega_b, double omega_cdm, double N_eff, double Y_p, double T_cmb)
{
    const int counts[4] = {${count0}, ${count1}, ${count2}, ${count3}};
    const double *nodes = ${p}_nodes, *loadings = ${p}_loadings, ratio = T_cmb / ${T_cmb};
    double point[5] = {omega_b, omega_cdm, N_eff, Y_p, T_cmb};
    double weights[4][${most}], amplitudes[${mode_count}] = {0.0};

    vis->ready = 0;
    for (int i = 0; i < 5; i++)
        if (!(point[i] >= ${p}_bounds[2 * i] && point[i] <= ${p}_bounds[2 * i + 1]))
            return i + 1;

    /* The polynomial through each axis's nodes, at the table's own temperature */
    point[0] /= ratio * ratio * ratio;
    point[1] /= ratio * ratio * ratio;
    for (int axis = 0; axis < 4; nodes += counts[axis++]) {
        const double offset = ${p}_log_offsets[axis];
        const double at = offset < 0.0 ? point[axis] : log(point[axis] + offset);
        for (int i = 0; i < counts[axis]; i++) {
            weights[axis][i] = 1.0;
            for (int j = 0; j < counts[axis]; j++)
                if (j != i)
                    weights[axis][i] *= (at - nodes[j]) / (nodes[i] - nodes[j]);
        }
    }

    /* The table is held as a few modes, and their amplitudes in each cosmology. */
    for (int a = 0; a < ${count0}; a++)
        for (int b = 0; b < ${count1}; b++)
            for (int c = 0; c < ${count2}; c++)
                for (int d = 0; d < ${count3}; d++, loadings += ${mode_count}) {
                    const double w = weights[0][a] * weights[1][b] * weights[2][c] * weights[3][d];
                    for (int mode = 0; mode < ${mode_count}; mode++)
                        amplitudes[mode] += w * loadings[mode];
                }
    for (int i = 0; i < ${size}; i += 6) {
        double c0 = 0.0, c1 = 0.0, c2 = 0.0, c3 = 0.0, c4 = 0.0, c5 = 0.0, *out = vis->quintics + i;
        for (int mode = 0; mode < ${mode_count}; mode++) {
            const double w = amplitudes[mode], *in = ${p}_modes + mode * ${size} + i;
            c0 += w * in[0], c1 += w * in[1], c2 += w * in[2];
            c3 += w * in[3], c4 += w * in[4], c5 += w * in[5];
        }
        out[0] = c0, out[1] = c1, out[2] = c2, out[3] = c3, out[4] = c4, out[5] = c5;
    }
    vis->offset = ${offset} + ${scale} * log(ratio);
    vis->ready = 1;
    return 0;
}

static inline double ${p}_vis_tau(const ${p}_vis *vis, double z_h)
{
    if (!(vis->ready && z_h >= 0.0 && z_h <= ${z_last}))
        return NAN;
    if (z_h < ${z_first})
        return 0.0;
    const double position = log(1.0 + z_h) * ${scale} + vis->offset;
    const int cell = (int) position;
    const double t = position - cell, t2 = t * t, *c = vis->quintics + 6 * cell;
    return c[0] + t * c[1] + t2 * (c[2] + t * c[3] + t2 * (c[4] + t * c[5]));
}

static inline double ${p}_vis_J(const ${p}_vis *vis, double z_h)
{
    if (z_h > ${z_last})
        return ${p}_vis_tau(vis, 2e7) >= ${vanishing} ? 0.0 : NAN;
    return exp(-${p}_vis_tau(vis, z_h));
}

#endif
