/* mu_hat(x, z): the shape of the chemical potential long after the heating, at the frequency
 * x = h nu / kT and the redshift z.
 *
 * ${p}_shape_init takes and returns what ${p}_init does.
 * ${p}_mu_hat gives NAN after a failure, and unless x is from 1e-4 to 100 and z from 2e5 to 2e7.
 */
#define ${P}_HAS_SHAPE 1

typedef struct {
    int ready;
    double log_temperature; /* ln of T_cmb over the table's own */
    double values[${size}];
} ${p}_shape;

${arrays}

static inline int ${p}_shape_init(
    ${p}_shape *shape, ${arguments})
{
    const double parameters[] = {${argument_names}};
    double amplitudes[${mode_count}];

    const int status = ${p}_first_outside(parameters);
    shape->ready = status == 0;
    if (status != 0)
        return status;

    ${p}_amplitudes(
        parameters, ${term_count}, ${p}_shape_degrees, ${mode_count}, ${p}_shape_loadings, amplitudes);
    for (int i = 0; i < ${size}; i++)
        shape->values[i] = 0.0;
    for (int mode = 0; mode < ${mode_count}; mode++)
        for (int i = 0; i < ${size}; i++)
            shape->values[i] += amplitudes[mode] * ${p}_shape_modes[mode * ${size} + i];
    shape->log_temperature = log(T_cmb / ${T_cmb});
    return 0;
}

/* Find the cell between two "nodes" that holds "at". Six nodes serve it, of which "firsts" lists
 * the first for each cell. Return that index, and give the weights of the six.
 */
static inline int ${p}_stencil(
    const double *nodes, const int *firsts, int cell_count, double at, double *weights)
{
    int cell = 0;
    for (int left = cell_count; left > 1; left -= left / 2)
        cell += nodes[cell + left / 2] <= at ? left / 2 : 0;
    ${p}_lagrange(nodes + firsts[cell], 6, at, weights);
    return firsts[cell];
}

${unchecked_shape}
static inline double ${p}_mu_hat(const ${p}_shape *shape, double x, double z)
{
    double weights[6];

    if (!shape->ready || ${p}_is_nan(x) || ${p}_is_nan(z))
        return ${p}_nan();
    if (x < ${x_low} || x > ${x_high} || z < ${z_low} || z > ${z_high})
        return ${p}_nan();
    const double u = log(1.0 + z) + shape->log_temperature;
    const int first = ${p}_stencil(${p}_z_nodes, ${p}_z_firsts, ${z_cell_count}, u, weights);
    return ${p}_unchecked_shape(shape->values, first, weights, x);
}
