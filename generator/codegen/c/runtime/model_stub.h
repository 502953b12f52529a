/* This stub stands for the sizes that are printed for each model, so that the runtime can be compiled by itself. */

#ifndef MODEL_STUB_H
#define MODEL_STUB_H

/* These bound n and m in the matrix functions. */
enum { LARGEST_N = 4, LARGEST_M = 2 };

/* These are the sizes of the equations of the equilibrium, here with two powers. */
enum { UNKNOWNS = 2, SOURCES = 2, WIDTH = 8 };

/* A search for an equilibrium has so many unknowns, and so many numbers in its guess. */
enum { SEARCHED = 1, GUESSED = 3 };

/* These suit a search to its type of number. */
static const double PROBE = 1e-7, TINY = 1e-200, STILL = 1e-4;
static const double EARLY_REST = 1e-15, LATE_REST = 1e-11, POLISHING = 1e10;

/* Set dx to the change over one step of each unknown in the guess z. */
void residual(const double *z, double *dx, const double *c);

#endif
