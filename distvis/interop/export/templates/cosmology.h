/* The visibility J(z_h) of CMB spectral distortions today, for C99 and C++.
 * ${origin}
 *
 * As in <math.h>, an argument outside the domain sets errno to EDOM and gives NAN:
 * one that is negative or NaN, or above 2e7 unless J is known to vanish there.
 */
#ifndef ${P}_VISIBILITY_H
#define ${P}_VISIBILITY_H

#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

${nan_helpers}
static inline double ${p}_tau(double z_h)
{
    static const double cells[][6] = {
${cells}
    };
    if (${p}_is_nan(z_h) || z_h < 0.0 || z_h > ${z_last}) {
        errno = EDOM;
        return ${p}_nan();
    }
    if (z_h < ${z_first})
        return 0.0;
    const double position = log(1.0 + z_h) * ${scale} + ${offset};
    const double *c = cells[(int) position];
    const double t = position - (int) position;
    return c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))));
}

static inline double ${p}_J(double z_h)
{
    const int vanishes_above = ${vanishes_above};
    if (vanishes_above && !${p}_is_nan(z_h) && z_h > ${z_last})
        return 0.0;
    return exp(-${p}_tau(z_h));
}

#endif
