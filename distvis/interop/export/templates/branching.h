/* The branching ratios: the mu, y and temperature shift today, per unit Delta rho/rho released at
 * the redshift z_h. They are those of distvis.heating.branching, with its default channels.
 *
 * ${p}_heat_init takes and returns what ${p}_init does.
 * ${p}_branching gives three NANs wherever J is NAN.
 */
#define ${P}_HAS_BRANCHING 1

typedef struct {
    double mu, y, temperature_shift;
} ${p}_ratios;

typedef struct {
    ${p}_vis vis; /* for J and tau in the same cosmology */
    double log_temperature; /* ln of T_cmb over the table's own */
    double splits[${split_size}]; /* at each node, the ratios per unit of the energy that survives */
} ${p}_heat;

${arrays}

static inline int ${p}_heat_init(
    ${p}_heat *heat, ${arguments})
{
    const double parameters[] = {${argument_names}};
    const double *values = ${p}_split_modes;
    double amplitudes[${mode_count}], weights[${temperature_count}];

    const int status = ${p}_init(&heat->vis, ${argument_names});
    if (status != 0)
        return status;

    /* The channels are fixed in GHz, so each mode is given for a few values of T_cmb. */
    ${p}_amplitudes(
        parameters, ${term_count}, ${p}_split_degrees, ${mode_count}, ${p}_split_loadings, amplitudes);
    ${p}_lagrange(${p}_temperatures, ${temperature_count}, T_cmb, weights);
    for (int i = 0; i < ${split_size}; i++)
        heat->splits[i] = 0.0;
    for (int mode = 0; mode < ${mode_count}; mode++)
        for (int temperature = 0; temperature < ${temperature_count}; temperature++) {
            const double w = amplitudes[mode] * weights[temperature];
            for (int i = 0; i < ${split_size}; i++)
                heat->splits[i] += w * values[i];
            values += ${split_size};
        }
    heat->log_temperature = log(T_cmb / ${T_cmb});
    return 0;
}

/* The ratios per unit of the energy that survives, from the six nodes around z_h. */
static inline ${p}_ratios ${p}_unchecked_split(const ${p}_heat *heat, double z_h)
{
    const double *nodes = ${p}_split_nodes;
    const double u = log(1.0 + (z_h < ${z_max} ? z_h : ${z_max})) + heat->log_temperature;
    ${p}_ratios split = {0.0, 0.0, 0.0};
    double weights[6];

    /* Late and early heating each have their own nodes, which are listed in that order. */
    const int is_late = z_h < ${z_early};
    const int end = is_late ? ${late_count} : ${node_count};
    int first = is_late ? 0 : ${late_count};
    while (first + 6 < end && nodes[first + 3] <= u)
        first++;

    ${p}_lagrange(nodes + first, 6, u, weights);
    for (int i = 0; i < 6; i++) {
        const double *on_node = heat->splits + 3 * (first + i);
        split.mu += weights[i] * on_node[0];
        split.y += weights[i] * on_node[1];
        split.temperature_shift += weights[i] * on_node[2];
    }
    return split;
}

static inline ${p}_ratios ${p}_branching(const ${p}_heat *heat, double z_h)
{
    const double J = ${p}_vis_J(&heat->vis, z_h);
    ${p}_ratios ratios = {0.0, 0.25, 0.0}; /* heat after recombination gives pure y */

    if (${p}_is_nan(J)) {
        ratios.mu = ratios.y = ratios.temperature_shift = ${p}_nan();
    } else if (z_h >= ${z_today}) {
        /* The share J stays a distortion, and the rest raises the temperature. */
        const ${p}_ratios split = ${p}_unchecked_split(heat, z_h);
        ratios.mu = J * split.mu;
        ratios.y = J * split.y;
        ratios.temperature_shift = J * split.temperature_shift + (1.0 - J) / 4.0;
    }
    return ratios;
}
