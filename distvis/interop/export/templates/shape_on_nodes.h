/* The "values" are mu_hat by (redshift, frequency). Six redshifts count, from "z_first" on. */
static inline double ${p}_unchecked_shape(
    const double *values, int z_first, const double *z_weights, double x)
{
    double w[6], mu_hat = 0.0;

    const int first = ${p}_stencil(${p}_x_nodes, ${p}_x_firsts, ${x_count} - 1, log(x), w);
    for (int i = 0; i < 6; i++) {
        const double *v = values + (z_first + i) * ${x_count} + first;
        mu_hat += z_weights[i]
                  * (w[0] * v[0] + w[1] * v[1] + w[2] * v[2] + w[3] * v[3] + w[4] * v[4] + w[5] * v[5]);
    }
    return mu_hat;
}
