/* The printed statements of a step program call these functions. */

#include <math.h>

/* Give the position in a delay line of the sample from `lag` steps ago. */
static int earlier(int head, int lag, int length)
{
    return head >= lag ? head - lag : head - lag + length;
}

/*
 * Add to `sums` the rows from `low` up to `high` of a matrix times the values. Each span is a stretch of weights that
 * are not zero: its column, its first row, the row past its last, and the index of its first weight.
 */
static void multiply(const int (*spans)[4], int count, const double *weights, const double *values, double *sums,
                     int low, int high)
{
    for (int k = 0; k < count; k++) {
        const int *span = spans[k];
        const int first = span[1] > low ? span[1] : low, stop = span[2] < high ? span[2] : high;
        const double value = values[span[0]];
        for (int i = first; i < stop; i++)
            sums[i] += weights[span[3] + i - span[1]] * value;
    }
}

/* Weigh the samples of a delay line at these lags. The weights stand `stride` apart. */
static double tap_sum(const double *line, int head, int length, const int *lags, int count, const double *weights,
                      int stride)
{
    double total = 0;
    for (int i = 0; i < count; i++)
        total += weights[i * stride] * line[earlier(head, lags[i], length)];
    return total;
}

/* Keep a value within two bounds. A NaN fails both comparisons, and so passes through. */
static double clip(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}

/* Unlike fmin, this passes a NaN on. */
static double minimum(double a, double b)
{
    return a < b || isnan(a) ? a : b;
}

/* Unlike fmax, this passes a NaN on. */
static double maximum(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

static int all_finite(const double *values, int count)
{
    for (int i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            return 0;
    }
    return 1;
}

/* Tell whether values are within the range of a float, or else stand for a bound that is infinite. */
static int fit_float(const double *values, int count)
{
    for (int i = 0; i < count; i++) {
        if (fabs(values[i]) > 3.4e38 && fabs(values[i]) < 1e270)
            return 0;
    }
    return 1;
}
