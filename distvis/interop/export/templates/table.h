/* The visibility J(z_h) of CMB spectral distortions today, and tau = -ln J, for C99 and C++.
 * ${origin}
 *
 * ${p}_init returns 0, or the number (1 to ${parameter_count}) of the first parameter that is out of range.
 * ${p}_vis_J and ${p}_vis_tau return NAN after such a failure, and for a z_h that is
 * negative, NaN, or above 2e7 unless J is known to vanish there. Nothing is allocated or shared.
 * ${p}_is_nan tests for that, also under -ffast-math.
 *
 * For the exact model, the split of heat into mu and y follows at the end of this file.
 */
#ifndef ${P}_ALL_COSMOLOGIES_H
#define ${P}_ALL_COSMOLOGIES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

${nan_helpers}
typedef struct {
    int ready;
    double offset;
    double quintics[${size}];
} ${p}_vis;

${arrays}

/* Lagrange's weights, which give the polynomial through some nodes at the point "at". */
static inline void ${p}_lagrange(const double *nodes, int count, double at, double *weights)
{
    for (int i = 0; i < count; i++) {
        double numerator = 1.0, denominator = 1.0;
        for (int j = 0; j < count; j++)
            if (j != i) {
                numerator *= at - nodes[j];
                denominator *= nodes[i] - nodes[j];
            }
        weights[i] = numerator / denominator;
    }
}

/* Newton's basis functions along each axis of the table, by (axis, degree). */
static inline void ${p}_basis(const double *parameters, double basis[][${most}])
{
    /* Unless T_cmb is an axis, the table serves other temperatures with the densities rescaled. */
    const int rescales = ${rescales};
    const double ratio = rescales ? parameters[4] / ${T_cmb} : 1.0;
    const double *nodes = ${p}_nodes, *gains = ${p}_gains;

    for (int axis = 0; axis < ${axis_count}; axis++) {
        const int count = ${p}_counts[axis];
        double at = parameters[${p}_axis_parameters[axis]];
        if (axis < 2)
            at /= ratio * ratio * ratio;
        if (${p}_is_logarithmic[axis])
            at = log(at + ${p}_log_offsets[axis]);
        double product = 1.0;
        for (int degree = 0; degree < count; degree++) {
            basis[axis][degree] = product;
            product *= (at - nodes[degree]) * gains[degree];
        }
        nodes += count;
        gains += count;
    }
}

/* A table is held as a few modes, whose amplitudes are polynomials in the "parameters". Each term
 * of those has one of the "degrees" on every axis, and one of the "loadings" for every mode.
 */
static inline void ${p}_amplitudes(
    const double *parameters, int term_count, const int *degrees, int mode_count,
    const double *loadings, double *amplitudes)
{
    double basis[${axis_count}][${most}];

    ${p}_basis(parameters, basis);
    for (int mode = 0; mode < mode_count; mode++)
        amplitudes[mode] = 0.0;
    for (int term = 0; term < term_count; term++) {
        double weight = 1.0;
        for (int axis = 0; axis < ${axis_count}; axis++)
            weight *= basis[axis][degrees[axis]];
        for (int mode = 0; mode < mode_count; mode++)
            amplitudes[mode] += weight * loadings[mode];
        degrees += ${axis_count};
        loadings += mode_count;
    }
}

/* 0, or the number of the first parameter that is NaN or out of range. */
static inline int ${p}_first_outside(const double *parameters)
{
    for (int i = 0; i < ${parameter_count}; i++) {
        const double low = ${p}_bounds[2 * i], high = ${p}_bounds[2 * i + 1];
        if (${p}_is_nan(parameters[i]) || parameters[i] < low || parameters[i] > high)
            return i + 1;
    }
    return 0;
}

/* Prepare "vis" for a cosmology. The densities are Omega h^2, and T_cmb is in K. */
static inline int ${p}_init(
    ${p}_vis *vis, ${arguments})
{
    const double parameters[] = {${argument_names}};
    double amplitudes[${mode_count}];

    const int status = ${p}_first_outside(parameters);
    vis->ready = status == 0;
    if (status != 0)
        return status;

    /* Sum the modes, a cell at a time, so that its six coefficients stay in registers. */
    ${p}_amplitudes(
        parameters, ${term_count}, ${p}_depth_degrees, ${mode_count}, ${p}_depth_loadings, amplitudes);
    for (int i = 0; i < ${size}; i += 6) {
        double c0 = 0.0, c1 = 0.0, c2 = 0.0, c3 = 0.0, c4 = 0.0, c5 = 0.0, *out = vis->quintics + i;
        for (int mode = 0; mode < ${mode_count}; mode++) {
            const double w = amplitudes[mode], *in = ${p}_depth_modes + mode * ${size} + i;
            c0 += w * in[0], c1 += w * in[1], c2 += w * in[2];
            c3 += w * in[3], c4 += w * in[4], c5 += w * in[5];
        }
        out[0] = c0, out[1] = c1, out[2] = c2, out[3] = c3, out[4] = c4, out[5] = c5;
    }
    vis->offset = ${offset} + ${scale} * log(T_cmb / ${T_cmb});
    return 0;
}

/* tau, with no check of the arguments. It is a quintic in each of some even cells in ln(1 + z_h). */
static inline double ${p}_unchecked_depth(const ${p}_vis *vis, double z_h)
{
    if (z_h < ${z_first})
        return 0.0;
    const double position = log(1.0 + z_h) * ${scale} + vis->offset;
    const int cell = (int) position;
    const double t = position - cell, t2 = t * t, *c = vis->quintics + 6 * cell;
    return c[0] + t * c[1] + t2 * (c[2] + t * c[3] + t2 * (c[4] + t * c[5]));
}

static inline double ${p}_vis_tau(const ${p}_vis *vis, double z_h)
{
    if (!vis->ready || ${p}_is_nan(z_h) || z_h < 0.0 || z_h > ${z_last})
        return ${p}_nan();
    return ${p}_unchecked_depth(vis, z_h);
}

static inline double ${p}_vis_J(const ${p}_vis *vis, double z_h)
{
    if (!vis->ready || ${p}_is_nan(z_h) || z_h < 0.0)
        return ${p}_nan();
    if (z_h > ${z_last})
        return ${p}_unchecked_depth(vis, ${z_max}) >= ${vanishing} ? 0.0 : ${p}_nan();
    return exp(-${p}_unchecked_depth(vis, z_h));
}

${branching}${shape}
#endif
