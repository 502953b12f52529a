/* The standard requires these functions, although this FMU has no use for them. */

static fmi2Status unsupported(fmi2Component component, const char *function)
{
    return component ? refuse((Instance *)component, "This FMU does not support %s.", function) : fmi2Error;
}

fmi2Status fmi2GetInteger(fmi2Component component, const fmi2ValueReference references[], size_t count,
                          fmi2Integer values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type Integer") : fmi2OK;
}

fmi2Status fmi2SetInteger(fmi2Component component, const fmi2ValueReference references[], size_t count,
                          const fmi2Integer values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type Integer") : fmi2OK;
}

fmi2Status fmi2GetBoolean(fmi2Component component, const fmi2ValueReference references[], size_t count,
                          fmi2Boolean values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type Boolean") : fmi2OK;
}

fmi2Status fmi2SetBoolean(fmi2Component component, const fmi2ValueReference references[], size_t count,
                          const fmi2Boolean values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type Boolean") : fmi2OK;
}

fmi2Status fmi2GetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         fmi2String values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type String") : fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type String") : fmi2OK;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component component, const fmi2ValueReference unknowns[], size_t rows,
                                        const fmi2ValueReference knowns[], size_t columns, const fmi2Real seed[],
                                        fmi2Real values[])
{
    (void)unknowns, (void)rows, (void)knowns, (void)columns, (void)seed, (void)values;
    return unsupported(component, "directional derivatives");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[])
{
    (void)references, (void)count, (void)orders, (void)values;
    return unsupported(component, "output derivatives");
}

fmi2Status fmi2CancelStep(fmi2Component component)
{
    return unsupported(component, "asynchronous steps");
}

fmi2Status fmi2GetStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Status *value)
{
    (void)component, (void)kind, (void)value;
    return fmi2Discard;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Integer *value)
{
    (void)component, (void)kind, (void)value;
    return fmi2Discard;
}

fmi2Status fmi2GetStringStatus(fmi2Component component, const fmi2StatusKind kind, fmi2String *value)
{
    (void)component, (void)kind, (void)value;
    return fmi2Discard;
}
