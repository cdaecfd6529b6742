/* The "values" are ln x_c by redshift, and six of them count, from "z_first" on. */
static inline double ${p}_unchecked_shape(
    const double *values, int z_first, const double *z_weights, double x)
{
    double log_x_c = 0.0;

    for (int i = 0; i < 6; i++)
        log_x_c += z_weights[i] * values[z_first + i];
    return exp(-exp(log_x_c) / x);
}
