/* This stub stands for the sizes that are printed for each model, so that the runtime can be compiled by itself. */

#ifndef MODEL_STUB_H
#define MODEL_STUB_H

/* These bound n and m in the matrix functions. */
enum { LARGEST_N = 4, LARGEST_M = 2 };

/* These are the sizes of the equations of the equilibrium, here with two powers. */
enum { UNKNOWNS = 2, SOURCES = 2, WIDTH = 8 };

/* A search for an equilibrium has so many unknowns, and so many numbers in its guess. */
enum { SEARCHED = 1, GUESSED = 3 };

/* Set dx to the change over one step of each unknown in the guess z. */
void residual(const double *z, double *dx, const double *c);

#endif
