#include "fmi2Functions.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    INPUTS = FIRST_OUTPUT - FIRST_INPUT,
    OUTPUTS = FIRST_PARAMETER - FIRST_OUTPUT,
    STATES = FIRST_DERIVATIVE - FIRST_STATE,
    AUGMENTED = STATES * (STATES + 1) /* the entries of A with one more column */
};

/* The stages of an instance's life, as bits. */
enum { INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, ALIVE = 7, ANY_STAGE = 15 };

/* All that a simulation changes. */
typedef struct {
    char guid[sizeof model_guid]; /* tells this FMU's serialized states from others */
    int stage;
    int started;   /* Until then, the models follow the inputs and parameters to their initial condition. */
    int evaluated; /* The outputs, states and derivatives in `values` are current. */
    int tuned;     /* The models have the parameters in `values`. */
    int awaited[INPUTS]; /* This input has not been set since the step, so its value at the end is not known. */
    int has_slopes;   /* The importer has set input derivatives, which predict that input ... */
    int mispredicted; /* ... unless they have failed to before. */
    double extrapolated[INPUTS];
    double start_time, time, dt;
    double position; /* the samples since the start time, with any fraction */
    double values[VARIABLES];
    double slopes[INPUTS];
    double last_sample[OUTPUTS];
    Models models;
} Snapshot;

typedef struct {
    fmi2CallbackFunctions callbacks;
    char *name;
    fmi2Type type;
    double stop_time;
    int warned; /* of a step that ends between samples */
    Snapshot now;
    double work[3 * AUGMENTED + 1]; /* C has no empty arrays. */
} Instance;

static int at_sample(const Snapshot *now)
{
    return now->position == floor(now->position);
}

/* The logger takes the text as a format, but no text holds a per cent sign. */
static void log_text(const fmi2CallbackFunctions *callbacks, fmi2String name, fmi2Status status, const char *text)
{
    const char *category = status == fmi2Warning ? WARNING_CATEGORY : ERROR_CATEGORY;
    if (callbacks->logger)
        callbacks->logger(callbacks->componentEnvironment, name, status, category, text);
}

static fmi2Status report(const Instance *instance, fmi2Status status, const char *format, ...)
{
    char text[1200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_text(&instance->callbacks, instance->name, status, text);
    return status;
}

#define refuse(instance, ...) report(instance, fmi2Error, __VA_ARGS__)

/* The instance, or NULL if it is in none of these stages. */
static Instance *in_stage(fmi2Component component, int stages, const char *function)
{
    Instance *instance = (Instance *)component;
    if (!instance || instance->now.stage & stages)
        return instance;
    const int stage = instance->now.stage;
    refuse(instance, "%s cannot be called %s.", function,
           stage == INSTANTIATED   ? "before fmi2EnterInitializationMode"
           : stage == INITIALIZING ? "between fmi2EnterInitializationMode and fmi2ExitInitializationMode"
           : stage == RUNNING      ? "after fmi2ExitInitializationMode"
                                   : "after fmi2Terminate");
    return NULL;
}

/* The instance, or NULL if it is in none of these stages or of another type. */
static Instance *of_type(fmi2Component component, fmi2Type type, int stages, const char *function)
{
    Instance *instance = in_stage(component, stages, function);
    if (!instance || instance->type == type)
        return instance;
    refuse(instance, "%s needs an instance for %s.", function,
           type == fmi2CoSimulation ? "Co-Simulation" : "Model Exchange");
    return NULL;
}
