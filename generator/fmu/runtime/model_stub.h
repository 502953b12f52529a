/*
 * This stub declares what is printed for each model, so that the runtime can be compiled by itself. The other files
 * follow it in the order of `sources.RUNTIME`, as one translation unit. `u` and `y` are arrays for every model.
 */

#define WARNING_CATEGORY "warning"
#define ERROR_CATEGORY "error"

static const char model_guid[] = "{}";

/* The value references, which are indices of an instance's values. */
enum { FIRST_INPUT, FIRST_OUTPUT, FIRST_PARAMETER, FIRST_STATE, FIRST_DERIVATIVE, VARIABLES };

/* With HOLDS_OUTPUTS the sampled model gives the outputs, and holds them between two samples. */
enum { HAS_MODEL_EXCHANGE = 1, HOLDS_OUTPUTS = 1 };

/* The states of the sampled model, and of the continuous one. They may be one model. */
typedef struct {
    double x[1];
} Models;

/* Start with the spec's parameters, and give those and the sample time. */
void init_models(Models *models, const double *u, double *parameters, double *dt);

/* Set the coefficients and the sample time, or return why the values are refused. */
const char *tune_models(Models *models, const double *parameters, double *dt);

/* Return to the initial condition, keeping the coefficients. */
void restart_models(Models *models, const double *u);

void sampled_step(Models *models, const double *u, double *y);
void sampled_output(Models *models, const double *u, double *y);

/* These do nothing where there is no continuous model. */
void continuous_step(Models *models, const double *u, double *y);
void continuous_output(Models *models, const double *u, double *y);
void continuous_derivative(Models *models, const double *u, double *dx);
double *continuous_states(Models *models);

/* Tell whether an output still reports the last sample, where `awaited` marks the inputs not set since the step. */
int is_late(int output, const int *awaited);

/* Name a parameter that sets the sample time, or return NULL for any other variable. */
const char *fixed_parameter(unsigned reference);
