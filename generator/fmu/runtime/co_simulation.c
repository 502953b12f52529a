fmi2Status fmi2SetRealInputDerivatives(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[])
{
    Instance *instance = of_type(component, fmi2CoSimulation, ALIVE, "fmi2SetRealInputDerivatives");
    if (!instance)
        return fmi2Error;
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= INPUTS || orders[i] < 1 || (orders[i] > 1 && values[i] != 0))
            return refuse(instance, "fmi2SetRealInputDerivatives takes only the first derivatives of inputs.");
    }
    for (size_t i = 0; i < count; i++) {
        if (orders[i] == 1) {
            instance->now.slopes[references[i]] = values[i];
            instance->now.has_slopes = 1;
        }
    }
    return fmi2OK;
}

/* The inputs so many samples into a step. */
static void extrapolate(const Snapshot *now, double samples, double *u)
{
    for (int j = 0; j < INPUTS; j++)
        u[j] = now->values[FIRST_INPUT + j] + now->slopes[j] * (samples * now->dt);
}

/* Whether the importer's inputs are those that the last step extrapolated. */
static int continues_last_step(const Snapshot *now)
{
    for (int j = 0; j < INPUTS; j++) {
        const double expected = now->extrapolated[j], size = fabs(expected) + fabs(now->slopes[j] * now->dt);
        if (!(fabs(now->values[FIRST_INPUT + j] - expected) <= 1e-9 * size))
            return 0;
    }
    return 1;
}

/* Go to the next sample, or to `end` if that comes first. */
static void advance(Instance *instance, const double *u, double end)
{
    Snapshot *now = &instance->now;
    const double next = fmin(floor(now->position) + 1, end);
    double discarded[OUTPUTS];

    if (HOLDS_OUTPUTS && at_sample(now))
        sampled_step(&now->models, u, now->last_sample);
    if (next - now->position == 1)
        continuous_step(&now->models, u, discarded);
    else
        integrate(instance, u, (next - now->position) * now->dt);
    now->position = next;
}

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real size, fmi2Boolean final)
{
    (void)final;
    Instance *instance = of_type(component, fmi2CoSimulation, RUNNING, "fmi2DoStep");
    if (!instance || prepare(instance) != fmi2OK || check_interval(instance, time, size) != fmi2OK)
        return fmi2Error;
    Snapshot *now = &instance->now;
    const double start = now->position, end = end_of_step(now, time, size);

    if (now->has_slopes && now->started && !continues_last_step(now))
        now->mispredicted = 1;

    while (now->position < end) {
        double u[INPUTS];
        extrapolate(now, now->position - start, u);
        advance(instance, u, end);
    }
    extrapolate(now, end - start, now->values + FIRST_INPUT);
    now->time = time + size;
    now->started = end > 0;
    now->evaluated = 0;

    memcpy(now->extrapolated, now->values + FIRST_INPUT, sizeof now->extrapolated);
    for (int j = 0; j < INPUTS; j++)
        now->awaited[j] = now->started && (!now->has_slopes || now->mispredicted);

    if (HOLDS_OUTPUTS && !at_sample(now) && !instance->warned) {
        report(instance, fmi2Warning, "fmi2DoStep: the step ends between two samples, at %.15g s. The model reads its "
               "inputs only at the samples, and holds its outputs between them. To stay on the samples, use multiples "
               "of the sample time, %.15g s.", now->time, now->dt);
        instance->warned = 1;
    }
    return fmi2OK;
}

fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *value)
{
    if (!component)
        return fmi2Error;
    if (kind != fmi2LastSuccessfulTime)
        return fmi2Discard;
    *value = ((Instance *)component)->now.time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Boolean *value)
{
    (void)component;
    if (kind != fmi2Terminated)
        return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}
