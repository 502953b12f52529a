/*
 * An equilibrium of a model with terms is searched for by pseudo-transient continuation. The algorithm is that of
 * `numba/runtime/equilibrium_search.py`. This file follows `statement_helpers.c`.
 */

#include "model_stub.h"

/* Solve [M, b] by Gauss-Jordan elimination with partial pivoting, and leave the solution in the place of b. */
static int solve_in_place(double system[SEARCHED][SEARCHED + 1])
{
    for (int k = 0; k < SEARCHED; k++) {
        int pivot = k;
        for (int i = k; i < SEARCHED; i++)
            pivot = fabs(system[i][k]) > fabs(system[pivot][k]) ? i : pivot;
        const double divisor = system[pivot][k];
        if (!(fabs(divisor) > 0))
            return 0;
        for (int j = 0; j <= SEARCHED; j++) {
            const double value = system[pivot][j] / divisor;
            system[pivot][j] = system[k][j];
            system[k][j] = value;
        }
        for (int i = 0; i < SEARCHED; i++) {
            const double factor = i == k ? 0 : system[i][k];
            for (int j = 0; j <= SEARCHED; j++)
                system[i][j] -= factor * system[k][j];
        }
    }
    return 1;
}

/* Move the guess z by implicit Euler steps of ever more samples, and tell whether it has come to rest. */
static int relax(double *z, double tau, double *gains, const double *c)
{
    double system[SEARCHED][SEARCHED + 1], change[SEARCHED], moved[SEARCHED];
    for (int iteration = 0; iteration < 100; iteration++) {
        double sizes[SEARCHED], least = 0;
        int is_at_rest = 1;
        residual(z, change, c);
        if (!all_finite(change, SEARCHED) || !all_finite(z, GUESSED))
            return 0;
        for (int j = 0; j < GUESSED - 1; j++)
            least = fmax(least, 1e-3 * fabs(z[j]));
        for (int i = 0; i < SEARCHED; i++)
            sizes[i] = gains[i] * least;
        for (int j = 0; j < GUESSED - 1; j++) {
            const double value = z[j];
            z[j] += PROBE * (fabs(value) + (least > TINY ? least : 1));
            residual(z, moved, c);
            for (int i = 0; i < SEARCHED; i++) {
                const double slope = (change[i] - moved[i]) / (z[j] - value);
                sizes[i] += fabs(slope) * (fabs(value) + least);
                if (j < SEARCHED)
                    system[i][j] = slope + (i == j ? 1 / tau : 0);
            }
            z[j] = value;
        }
        for (int i = 0; i < SEARCHED; i++)
            system[i][SEARCHED] = change[i];
        if (!solve_in_place(system))
            return 0;
        for (int i = 0; i < SEARCHED; i++) {
            is_at_rest &= fabs(system[i][SEARCHED]) <= STILL * (fabs(z[i]) + least);
            is_at_rest &= fabs(change[i]) <= (iteration < 50 ? EARLY_REST : LATE_REST) * sizes[i];
        }
        if (is_at_rest) {
            for (int i = 0; i < SEARCHED; i++)
                gains[i] = sizes[i] / fmax(least, TINY);
            return 1;
        }
        for (int i = 0; i < SEARCHED; i++)
            z[i] += system[i][SEARCHED];
        tau = fmin(4.3 * tau, 1e10);
    }
    return 0;
}

/* Leave an equilibrium in z, or NaN. The first try starts from that of the diagram without its limits. */
static void settle(double *z, const double *c)
{
    double start[GUESSED], gains[SEARCHED] = {0};
    for (int i = 0; i < GUESSED; i++)
        start[i] = z[i];
    z[GUESSED - 1] = 1;
    if (relax(z, 1, gains, c)) {
        z[GUESSED - 1] = 0;
        if (relax(z, POLISHING, gains, c))
            return;
    }
    const int is_found = relax(start, 1, gains, c);
    for (int i = 0; i < GUESSED; i++)
        z[i] = is_found ? start[i] : (double)NAN;
}
