static int is_settable(fmi2ValueReference reference)
{
    return reference < FIRST_STATE && !(reference >= FIRST_OUTPUT && reference < FIRST_PARAMETER);
}

fmi2Status fmi2GetReal(fmi2Component component, const fmi2ValueReference references[], size_t count, fmi2Real values[])
{
    Instance *instance = (Instance *)component;
    if (!instance)
        return fmi2Error;
    for (size_t i = 0; i < count; i++) {
        const fmi2ValueReference reference = references[i];
        if (reference >= VARIABLES)
            return refuse(instance, "fmi2GetReal: no variable has the value reference %u.", reference);
        if (!is_settable(reference) && evaluate(instance) != fmi2OK)
            return fmi2Error;
        values[i] = instance->now.values[reference];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[])
{
    Instance *instance = in_stage(component, ALIVE, "fmi2SetReal");
    if (!instance)
        return fmi2Error;
    Snapshot *now = &instance->now;
    for (size_t i = 0; i < count; i++) {
        const fmi2ValueReference reference = references[i];
        if (!is_settable(reference))
            return refuse(instance, "fmi2SetReal: no input or parameter has the value reference %u.", reference);
        const char *fixed = fixed_parameter(reference);
        if (fixed && now->stage == RUNNING && values[i] != now->values[reference])
            return refuse(instance, "fmi2SetReal: %s sets the sample time, so it is fixed after initialization.",
                          fixed);
    }
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= FIRST_PARAMETER && values[i] != now->values[references[i]])
            now->tuned = 0;
        now->values[references[i]] = values[i];
        if (references[i] < INPUTS)
            now->awaited[references[i]] = 0;
    }
    now->evaluated = 0;
    return fmi2OK;
}
