/* Each line has the seconds per call of the classical formula, of J, and of a new cosmology. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "visibility.h"

enum { REDSHIFTS = 4096, CALLS = 2000000, COSMOLOGIES = 5000 };

static double now(void) { return (double) clock() / CLOCKS_PER_SEC; }

int main(void)
{
    static double z[REDSHIFTS];
    distvis_vis vis;
    for (int i = 0; i < REDSHIFTS; i++)
        z[i] = 1e4 * pow(2e3, rand() / (double) RAND_MAX);
    for (int round = 0; round < 15; round++) {
        double sum = 0.0, start = now();
        for (int i = 0; i < COSMOLOGIES; i++) {
            const double t = rand() / (double) RAND_MAX;
            if (distvis_init(&vis, 0.02 + 0.005 * t, 0.1 + 0.05 * t, 3 + t, 0.2 + 0.1 * t, 2.7 + 0.04 * t))
                return 1;
            sum += distvis_vis_J(&vis, z[i % REDSHIFTS]);
        }
        const double init = now();
        for (int i = 0; i < CALLS; i++)
            sum += exp(-pow(z[i % REDSHIFTS] / 1.98e6, 2.5));
        const double formula = now();
        for (int i = 0; i < CALLS; i++)
            sum += distvis_vis_J(&vis, z[i % REDSHIFTS]);
        printf("%g %g %g %g\n", (formula - init) / CALLS, (now() - formula) / CALLS, (init - start) / COSMOLOGIES, sum);
    }
    return 0;
}
