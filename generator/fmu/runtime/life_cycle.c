const char *fmi2GetTypesPlatform(void)
{
    return fmi2TypesPlatform;
}

const char *fmi2GetVersion(void)
{
    return fmi2Version;
}

/* Errors and warnings are all that is logged, and they always are. */
fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean on, size_t count, const fmi2String categories[])
{
    (void)on, (void)count, (void)categories;
    return component ? fmi2OK : fmi2Error;
}

static fmi2Component no_instance(const fmi2CallbackFunctions *callbacks, fmi2String name, const char *reason)
{
    log_text(callbacks, name ? name : "", fmi2Error, reason);
    return NULL;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging)
{
    (void)resources, (void)visible, (void)logging;
    if (!callbacks)
        return NULL;
    if (!name || !callbacks->allocateMemory || !callbacks->freeMemory)
        return no_instance(callbacks, name, "fmi2Instantiate needs an instance name, allocateMemory and freeMemory.");
    if (!guid || strcmp(guid, model_guid) != 0)
        return no_instance(callbacks, name, "The GUID is wrong: modelDescription.xml belongs to another binary.");
    if (!HAS_MODEL_EXCHANGE && type != fmi2CoSimulation)
        return no_instance(callbacks, name, "This model is discrete or has dead time, so it has only Co-Simulation.");

    /* The name follows the instance in one block. */
    Instance *instance = (Instance *)callbacks->allocateMemory(1, sizeof(Instance) + strlen(name) + 1);
    if (!instance)
        return no_instance(callbacks, name, "There is no memory for an instance.");
    /* Some versions of the header make the members const, which rules out assignment. */
    memcpy((void *)&instance->callbacks, callbacks, sizeof *callbacks);
    instance->name = strcpy((char *)(instance + 1), name);
    instance->type = type;
    reset(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component component)
{
    if (component)
        ((Instance *)component)->callbacks.freeMemory(component);
}

fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start_time, fmi2Boolean has_stop_time, fmi2Real stop_time)
{
    (void)has_tolerance, (void)tolerance;
    Instance *instance = in_stage(component, INSTANTIATED, "fmi2SetupExperiment");
    if (!instance)
        return fmi2Error;
    instance->now.time = instance->now.start_time = start_time;
    instance->stop_time = has_stop_time ? stop_time : INFINITY;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component)
{
    Instance *instance = in_stage(component, INSTANTIATED, "fmi2EnterInitializationMode");
    if (!instance)
        return fmi2Error;
    instance->now.stage = INITIALIZING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component)
{
    Instance *instance = in_stage(component, INITIALIZING, "fmi2ExitInitializationMode");
    if (!instance || prepare(instance) != fmi2OK)
        return fmi2Error;
    instance->now.stage = RUNNING;
    /* Co-Simulation starts with its first step, since many importers set the inputs at t = 0 only just before it. */
    instance->now.started = instance->type == fmi2ModelExchange;
    return fmi2OK;
}

fmi2Status fmi2Terminate(fmi2Component component)
{
    if (!component)
        return fmi2Error;
    ((Instance *)component)->now.stage = TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component component)
{
    if (!component)
        return fmi2Error;
    reset((Instance *)component);
    return fmi2OK;
}
