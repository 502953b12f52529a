/*
 * A tunable model computes its coefficients with these functions. The Python runtime has the same ones.
 * A matrix is a flat array, row by row. A square one is n by n, and a right-hand side is n by m.
 */

#include <math.h>

#include "model_stub.h"

/* A few operations lose up to 2^ROUNDING of their terms, and a longer calculation loses up to 2^NOISE. */
enum { ROUNDING = -49, NOISE = ROUNDING + 3 };

/* Give the nearest whole number if only the rounding of terms of that size sets the value apart from it. */
static double snap(double value, double size)
{
    const double whole = rint(value);
    return fabs(value - whole) <= ldexp(size, ROUNDING) ? whole : value;
}

/* Give zero if the value is no more than the rounding of terms of that size. */
static double significant(double value, double size)
{
    return isfinite(size) && fabs(value) <= ldexp(size, NOISE) ? 0.0 : value;
}

static void matrix_product(int n, const double *left, const double *right, double *product)
{
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double total = 0.0;
            for (int k = 0; k < n; k++)
                total += left[i * n + k] * right[k * n + j];
            product[i * n + j] = total;
        }
    }
}

/* Give exp(matrix) - I, by a Taylor series and repeated doubling. I is never added, so no digits are lost to it. */
static void matrix_expm1(int n, const double *matrix, double *result)
{
    double term[LARGEST_N * LARGEST_N] = {0}, product[LARGEST_N * LARGEST_N] = {0};
    double norm = 0.0, scale = 1.0;
    int doublings = 0, changed = 1;

    for (int i = 0; i < n * n; i++) {
        norm += fabs(matrix[i]);
        result[i] = 0.0;
    }
    for (; isfinite(norm) && norm * scale > 0.5; doublings++)
        scale *= 0.5;
    for (int i = 0; i < n; i++)
        term[i * n + i] = scale;
    for (int order = 1; changed && order < n + 20; order++) {
        matrix_product(n, term, matrix, product);
        changed = 0;
        for (int i = 0; i < n * n; i++) {
            const double addend = product[i] / order;
            changed |= result[i] + addend != result[i];
            result[i] += addend;
            term[i] = addend * scale;
        }
    }
    for (; doublings > 0; doublings--) {
        matrix_product(n, result, result, product);
        for (int i = 0; i < n * n; i++)
            result[i] = 2.0 * result[i] + product[i];
    }
}

/* Give a - b, or exactly zero if only rounding is left of it. */
static double difference(double a, double b)
{
    return fabs(a - b) < ldexp(fabs(a), ROUNDING) ? 0.0 : a - b;
}

/* Solve by Gaussian elimination with row pivoting. A singular matrix gives NaN. */
static void matrix_solve(int n, int m, const double *matrix, const double *right, double *result)
{
    double rows[LARGEST_N][LARGEST_N + LARGEST_M] = {{0}};
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n + m; j++)
            rows[i][j] = j < n ? matrix[i * n + j] : right[i * m + j - n];
    }
    for (int i = 0; i < n * m; i++)
        result[i] = (double)NAN;
    for (int column = 0; column < n; column++) {
        int best = column;
        for (int i = column; i < n; i++) {
            if (!(fabs(rows[i][column]) <= fabs(rows[best][column])))
                best = i;
        }
        if (rows[best][column] == 0)
            return;
        for (int j = 0; j < n + m; j++) {
            const double swapped = rows[column][j];
            rows[column][j] = rows[best][j];
            rows[best][j] = swapped;
        }
        for (int i = column + 1; i < n; i++) {
            const double factor = rows[i][column] / rows[column][column];
            for (int j = column + 1; j < n + m; j++)
                rows[i][j] = difference(rows[i][j], factor * rows[column][j]);
        }
    }
    for (int i = n - 1; i >= 0; i--) {
        for (int j = 0; j < m; j++) {
            double total = rows[i][n + j];
            for (int k = i + 1; k < n; k++)
                total = difference(total, rows[i][k] * result[k * m + j]);
            result[i * m + j] = total / rows[i][i];
        }
    }
}

/* The equations of the equilibrium are a power series, with STRIDE columns for each power. */
enum { STRIDE = UNKNOWNS + SOURCES };

/* Beside each entry of an equation is the size of the terms that it came from. */
struct equation {
    double values[WIDTH], sizes[WIDTH];
};

/* Clear one entry of an equation by subtracting a multiple of another. */
static void eliminate(struct equation *row, const struct equation *other, int column)
{
    if (row->values[column] == 0)
        return;
    const double pivot = other->values[column], factor = row->values[column] / pivot;
    const double factor_size = fmax(row->sizes[column], fabs(factor) * other->sizes[column]) / fabs(pivot);
    for (int j = 0; j < WIDTH; j++) {
        const double size = fmax(fabs(factor) * other->sizes[j], factor_size * fabs(other->values[j]));
        row->sizes[j] = fmax(row->sizes[j], size);
        row->values[j] = significant(row->values[j] - factor * other->values[j], row->sizes[j]);
    }
    row->values[column] = row->sizes[column] = 0.0;
}

/* Record an equation that has no unknown left as a constraint on the inputs, and divide it by the variable. */
static void deflate(struct equation *row, struct equation *constraints)
{
    struct equation constraint = *row;
    for (int j = 0; j < WIDTH; j++) {
        row->values[j] = j + STRIDE < WIDTH ? constraint.values[j + STRIDE] : 0.0;
        row->sizes[j] = j + STRIDE < WIDTH ? constraint.sizes[j + STRIDE] : 0.0;
    }
    for (int k = 0; k < SOURCES; k++) {
        if (constraints[k].values[UNKNOWNS + k] == 0 && constraint.values[UNKNOWNS + k] != 0) {
            constraints[k] = constraint;
            return;
        }
        eliminate(&constraint, constraints + k, UNKNOWNS + k);
    }
}

/*
 * Give X above N, where X u is the limit at w = 0 of matrix(w)^-1 right(w) u for each u with N u = 0. The
 * coefficients of 1, w, w^2, ... stand side by side in both, and each has been through so many roundings.
 */
static void matrix_equilibrium(const double *matrix, const double *right, const double *roundings, double *result)
{
    struct equation rows[STRIDE] = {{{0}, {0}}};
    int pivots[UNKNOWNS] = {0}, deflations = 0;
    for (int i = 0; i < UNKNOWNS; i++) {
        for (int j = 0; j < WIDTH; j++) {
            const int power = i * (WIDTH / STRIDE) + j / STRIDE, k = j % STRIDE;
            rows[i].values[j] = k < UNKNOWNS ? matrix[power * UNKNOWNS + k] : right[power * SOURCES + k - UNKNOWNS];
            rows[i].sizes[j] = fabs(rows[i].values[j]) * *roundings;
        }
    }
    for (int i = 0; i < STRIDE * SOURCES; i++)
        result[i] = (double)NAN;
    for (int i = 0; i < UNKNOWNS;) {
        for (int j = 0; j < i; j++)
            eliminate(rows + i, rows + j, pivots[j]);
        for (int j = 0; j < UNKNOWNS; j++) {
            if (!(fabs(rows[i].values[j]) <= fabs(rows[i].values[pivots[i]])))
                pivots[i] = j;
        }
        if (rows[i].values[pivots[i]] != 0)
            i++;
        else if (++deflations <= WIDTH)
            deflate(rows + i, rows + UNKNOWNS);
        else
            return;
    }
    for (int j = 0; j < SOURCES; j++) {
        for (int i = UNKNOWNS - 1; i >= 0; i--) {
            double total = rows[i].values[UNKNOWNS + j];
            for (int k = i + 1; k < UNKNOWNS; k++)
                total -= rows[i].values[pivots[k]] * result[pivots[k] * SOURCES + j];
            result[pivots[i] * SOURCES + j] = total / rows[i].values[pivots[i]];
        }
        for (int i = UNKNOWNS; i < STRIDE; i++)
            result[i * SOURCES + j] = rows[i].values[UNKNOWNS + j];
    }
}

/* Give the coefficients of det(xI - matrix), lowest power first, by Berkowitz's method. */
static void matrix_charpoly(int n, const double *matrix, double *result)
{
    double factor[LARGEST_N] = {0}, vector[LARGEST_N] = {0}, following[LARGEST_N] = {0};

    for (int i = 0; i <= n; i++)
        result[i] = i == n;
    /* Extend the polynomial of the leading k by k block to the next row and column. */
    for (int k = 0; k < n; k++) {
        for (int i = 0; i <= k; i++)
            vector[i] = matrix[i * n + k];
        for (int power = 0; power <= k; power++) {
            factor[power] = vector[k];
            for (int i = 0; i <= k; i++) {
                following[i] = 0.0;
                for (int j = 0; j < k; j++)
                    following[i] += matrix[i * n + j] * vector[j];
            }
            for (int i = 0; i <= k; i++)
                vector[i] = following[i];
        }
        for (int i = k + 1; i > 0; i--) {
            for (int power = 0; power < i; power++)
                result[n - i] -= factor[power] * result[n - i + 1 + power];
        }
    }
}
