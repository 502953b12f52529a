/* The standard requires these functions, although this FMU has no use for them. */

static fmi2Status unsupported(fmi2Component component, const char *function)
{
    return component ? refuse((Instance *)component, "This FMU does not support %s.", function) : fmi2Error;
}
{% for type in ("Integer", "Boolean", "String") %}
{% for verb, qualifier in (("Get", ""), ("Set", "const ")) %}
{% set head = "fmi2Status fmi2%s%s(" % (verb, type) %}

{{ head }}fmi2Component component, const fmi2ValueReference references[], size_t count,
{{ " " * head | length }}{{ qualifier }}fmi2{{ type }} values[])
{
    (void)references, (void)values;
    return count ? unsupported(component, "variables of type {{ type }}") : fmi2OK;
}
{% endfor %}
{% endfor %}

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
{% for infix, type in (("", "Status"), ("Integer", "Integer"), ("String", "String")) %}

fmi2Status fmi2Get{{ infix }}Status(fmi2Component component, const fmi2StatusKind kind, fmi2{{ type }} *value)
{
    (void)component, (void)kind, (void)value;
    return fmi2Discard;
}
{% endfor %}
