/* The instance, or NULL if it cannot take a vector of this size. */
static Instance *with_vector(fmi2Component component, size_t size, size_t expected, const char *function)
{
    Instance *instance = of_type(component, fmi2ModelExchange, ANY_STAGE, function);
    if (!instance || size == expected)
        return instance;
    refuse(instance, "%s: the vector has size %lu, not %lu.", function, (unsigned long)size, (unsigned long)expected);
    return NULL;
}

static fmi2Status get_vector(Instance *instance, int first, fmi2Real *values)
{
    if (!instance || evaluate(instance) != fmi2OK)
        return fmi2Error;
    for (int i = 0; i < STATES; i++)
        values[i] = instance->now.values[first + i];
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component component, fmi2Real x[], size_t size)
{
    return get_vector(with_vector(component, size, STATES, "fmi2GetContinuousStates"), FIRST_STATE, x);
}

fmi2Status fmi2GetDerivatives(fmi2Component component, fmi2Real dx[], size_t size)
{
    return get_vector(with_vector(component, size, STATES, "fmi2GetDerivatives"), FIRST_DERIVATIVE, dx);
}

fmi2Status fmi2SetContinuousStates(fmi2Component component, const fmi2Real x[], size_t size)
{
    Instance *instance = with_vector(component, size, STATES, "fmi2SetContinuousStates");
    if (!in_stage(instance, RUNNING, "fmi2SetContinuousStates"))
        return fmi2Error;
    for (int i = 0; i < STATES; i++)
        continuous_states(&instance->now.models)[i] = x[i];
    instance->now.evaluated = 0;
    return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component component, fmi2Real nominals[], size_t size)
{
    if (!with_vector(component, size, STATES, "fmi2GetNominalsOfContinuousStates"))
        return fmi2Error;
    for (size_t i = 0; i < size; i++)
        nominals[i] = 1.0;
    return fmi2OK;
}

/* The model does not depend on time, and has no events. */

fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time)
{
    (void)time;
    return of_type(component, fmi2ModelExchange, ALIVE, "fmi2SetTime") ? fmi2OK : fmi2Error;
}

fmi2Status fmi2GetEventIndicators(fmi2Component component, fmi2Real indicators[], size_t size)
{
    (void)indicators;
    return with_vector(component, size, 0, "fmi2GetEventIndicators") ? fmi2OK : fmi2Error;
}

fmi2Status fmi2EnterEventMode(fmi2Component component)
{
    return of_type(component, fmi2ModelExchange, RUNNING, "fmi2EnterEventMode") ? fmi2OK : fmi2Error;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component component)
{
    return of_type(component, fmi2ModelExchange, RUNNING, "fmi2EnterContinuousTimeMode") ? fmi2OK : fmi2Error;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *info)
{
    Instance *instance = of_type(component, fmi2ModelExchange, RUNNING, "fmi2NewDiscreteStates");
    if (!instance)
        return fmi2Error;
    memset(info, 0, sizeof *info);
    return prepare(instance);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component component, fmi2Boolean final, fmi2Boolean *event,
                                       fmi2Boolean *terminate)
{
    (void)final;
    *event = *terminate = fmi2False;
    return of_type(component, fmi2ModelExchange, RUNNING, "fmi2CompletedIntegratorStep") ? fmi2OK : fmi2Error;
}
