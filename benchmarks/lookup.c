/* Each line has the seconds per call of the classical formula, of J, of a new cosmology, of the
 * branching ratios, of a new cosmology for those, and of mu_hat. It ends with a sum that keeps the
 * compiler from dropping the calls.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "visibility.h"

enum { REDSHIFTS = 4096, CALLS = 2000000, COSMOLOGIES = 5000, ROUNDS = 15 };

static double now(void) { return (double) clock() / CLOCKS_PER_SEC; }

static double uniform(void) { return rand() / (double) RAND_MAX; }

int main(void)
{
    static double z[REDSHIFTS], shape_x[REDSHIFTS], shape_z[REDSHIFTS];
    distvis_shape shape;
    distvis_vis vis;
    distvis_heat heat;
    for (int i = 0; i < REDSHIFTS; i++) {
        z[i] = 1e4 * pow(2e3, uniform());
        shape_x[i] = 1e-4 * pow(1e6, uniform());
        shape_z[i] = 2e5 * pow(1e2, uniform());
    }
    if (distvis_shape_init(&shape, 0.0224, 0.12, 3.046, 0.2454, 2.7255))
        return 1;
    for (int round = 0; round < ROUNDS; round++) {
        double sum = 0.0, start = now();
        for (int i = 0; i < COSMOLOGIES; i++) {
            const double t = uniform();
            if (distvis_init(&vis, 0.02 + 0.005 * t, 0.1 + 0.05 * t, 3 + t, 0.2 + 0.1 * t, 2.7 + 0.04 * t))
                return 1;
            sum += distvis_vis_J(&vis, z[i % REDSHIFTS]);
        }
        const double init = (now() - start) / COSMOLOGIES;

        start = now();
        for (int i = 0; i < CALLS; i++)
            sum += exp(-pow(z[i % REDSHIFTS] / 1.98e6, 2.5));
        const double formula = (now() - start) / CALLS;

        start = now();
        for (int i = 0; i < CALLS; i++)
            sum += distvis_vis_J(&vis, z[i % REDSHIFTS]);
        const double lookup = (now() - start) / CALLS;

        start = now();
        for (int i = 0; i < COSMOLOGIES; i++) {
            const double t = uniform();
            if (distvis_heat_init(&heat, 0.02 + 0.005 * t, 0.1 + 0.05 * t, 3 + t, 0.2 + 0.1 * t, 2.7 + 0.04 * t))
                return 1;
            sum += distvis_branching(&heat, z[i % REDSHIFTS]).mu;
        }
        const double heat_init = (now() - start) / COSMOLOGIES;

        start = now();
        for (int i = 0; i < CALLS; i++) {
            const distvis_ratios ratios = distvis_branching(&heat, z[i % REDSHIFTS]);
            sum += ratios.mu + ratios.y + ratios.temperature_shift;
        }
        const double branching = (now() - start) / CALLS;

        start = now();
        for (int i = 0; i < CALLS; i++)
            sum += distvis_mu_hat(&shape, shape_x[i % REDSHIFTS], shape_z[i % REDSHIFTS]);
        const double mu_hat = (now() - start) / CALLS;

        printf("%g %g %g %g %g %g %g\n", formula, lookup, init, branching, heat_init, mu_hat, sum);
    }
    return 0;
}
