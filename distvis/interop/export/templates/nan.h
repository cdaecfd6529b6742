#ifndef ${P}_NAN_HELPERS
#define ${P}_NAN_HELPERS

/* With -ffast-math the compiler assumes that no number is NaN, and drops tests for it such as
 * isnan. These two functions work on the bits of a double, which "volatile" keeps from its view.
 */
static inline int ${p}_is_nan(double value)
{
    const uint64_t infinity = (uint64_t) 0x7ff << 52;
    uint64_t copy;
    memcpy(&copy, &value, sizeof copy);
    volatile uint64_t bits = copy;
    return bits << 1 > infinity << 1; /* the shift drops the sign */
}

static inline double ${p}_nan(void)
{
    volatile uint64_t bits = (uint64_t) 0xfff << 51;
    const uint64_t copy = bits;
    double value;
    memcpy(&value, &copy, sizeof value);
    return value;
}

#endif
