/* Copy a snapshot's bytes to *state, which is allocated if it is NULL. */
static fmi2Status store(const Instance *instance, const void *bytes, fmi2FMUstate *state)
{
    if (!*state)
        *state = instance->callbacks.allocateMemory(1, sizeof(Snapshot));
    if (!*state)
        return refuse(instance, "There is no memory for an FMU state.");
    memcpy(*state, bytes, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    const Instance *instance = (const Instance *)component;
    return instance && state ? store(instance, &instance->now, state) : fmi2Error;
}

fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate state)
{
    Instance *instance = (Instance *)component;
    if (!instance || !state)
        return fmi2Error;
    memcpy(&instance->now, state, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    if (!component)
        return fmi2Error;
    if (state && *state) {
        ((Instance *)component)->callbacks.freeMemory(*state);
        *state = NULL;
    }
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate state, size_t *size)
{
    if (!component || !state || !size)
        return fmi2Error;
    *size = sizeof(Snapshot);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate state, fmi2Byte bytes[], size_t size)
{
    if (!component || !state || !bytes)
        return fmi2Error;
    if (size < sizeof(Snapshot))
        return refuse((Instance *)component, "fmi2SerializeFMUstate: the buffer is too small.");
    memcpy(bytes, state, sizeof(Snapshot));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state)
{
    const Instance *instance = (const Instance *)component;
    if (!instance || !bytes || !state)
        return fmi2Error;
    if (size != sizeof(Snapshot) || memcmp(bytes, model_guid, sizeof model_guid) != 0)
        return refuse(instance, "fmi2DeSerializeFMUstate: these bytes are not a state of this FMU.");
    *state = NULL; /* It is only a result here, and the caller need not have set it. */
    return store(instance, bytes, state);
}
