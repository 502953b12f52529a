/* A is found from states of this size, a power of two, beside which a constant term costs no digits. */
#define PROBE 18446744073709551616.0

/* result = E V, for matrices that are stored column by column. E is square. */
static void left_multiply(const double *E, const double *V, double *result)
{
    for (int i = 0; i < AUGMENTED; i++)
        result[i] = 0;
    for (int j = 0; j <= STATES; j++) {
        for (int k = 0; k < STATES; k++) {
            const double weight = V[j * STATES + k];
            for (int i = 0; weight != 0 && i < STATES; i++)
                result[j * STATES + i] += E[k * STATES + i] * weight;
        }
    }
}

/*
 * Move the continuous states through a part of a sample, under a held input. They change by the last column of
 * exp(M) - I, with M = [A, A x + B u; 0, 0] * duration. That comes from a Taylor series, by scaling and squaring.
 */
static void integrate(Instance *instance, const double *u, double duration)
{
    Models *models = &instance->now.models;
    double *M = instance->work, *E = M + AUGMENTED, *product = E + AUGMENTED;
    const double no_input[INPUTS] = {0};
    double *state = continuous_states(models), x[STATES + 1], offset[STATES + 1], norm = 0;
    int squarings = 0;

    continuous_derivative(models, u, M + STATES * STATES);
    for (int i = 0; i < STATES; i++) {
        x[i] = state[i];
        state[i] = 0;
    }
    continuous_derivative(models, no_input, offset); /* of any constant terms */
    for (int j = 0; j < STATES; j++) {
        double sum = 0;
        state[j] = PROBE;
        continuous_derivative(models, no_input, M + j * STATES);
        state[j] = 0;
        for (int i = 0; i < STATES; i++) {
            M[j * STATES + i] = (M[j * STATES + i] - offset[i]) / PROBE;
            sum += fabs(M[j * STATES + i]);
        }
        norm = fmax(norm, sum * duration);
    }

    for (; norm > 0.25 && squarings < DBL_MAX_EXP; norm /= 2)
        squarings++;
    for (int i = 0; i < AUGMENTED; i++) {
        M[i] = ldexp(M[i] * duration, -squarings);
        E[i] = 0;
    }
    for (int order = 13; order > 0; order--) {
        left_multiply(M, E, product);
        for (int i = 0; i < AUGMENTED; i++)
            E[i] = (M[i] + product[i]) / order;
    }
    /* Leaving I out keeps the digits of slow modes. */
    for (; squarings > 0; squarings--) {
        left_multiply(E, E, product);
        for (int i = 0; i < AUGMENTED; i++)
            E[i] = 2 * E[i] + product[i];
    }

    for (int i = 0; i < STATES; i++)
        state[i] = x[i] + E[STATES * STATES + i];
}
