{% set sampled = members["sampled"] %}
static void reset(Instance *instance)
{
    Snapshot *now = &instance->now;
    memset(now, 0, sizeof *now);
    memcpy(now->guid, model_guid, sizeof model_guid);
    now->stage = INSTANTIATED;
    now->dt = {{ sampled.prefix }}_DT;
{% if models.parameters %}
    now->tuned = 1;
{% for value in defaults %}
    now->values[FIRST_PARAMETER + {{ loop.index0 }}] = {{ text.number(value) }};
{% endfor %}
{% endif %}
{% for member, api in members.items() %}
    {{ api.prefix }}_init(&now->{{ member }}, {{ api.argument("now->values") }});
{% endfor %}
    instance->stop_time = INFINITY;
{% if models.holds_outputs %}
    instance->warned = 0;
{% endif %}
}
{% if sample_time %}

static void sample_time(const double *values, double *c)
{
{{ text.block(sample_time) }}
}
{% endif %}
{% if models.parameters %}

/* This waits until the values are needed, since a set of them may be valid only as a whole. */
static fmi2Status tune(Instance *instance)
{
    Snapshot *now = &instance->now;
    const double *values = now->values + FIRST_PARAMETER;
    int code;
{% for member, api in members.items() %}

    const {{ api.prefix }}_parameters for_{{ member }} = {
    {{ text.items(parameter_values) | indent(4) }}
    };
    code = {{ api.prefix }}_tune(&now->{{ member }}, &for_{{ member }});
    if (code)
        return refuse(instance, "The parameters are refused: %s.", {{ api.prefix }}_refusal(code));
{% endfor %}

{% if sample_time %}
    sample_time(values, &now->dt);
{% endif %}
    now->tuned = 1;
    return fmi2OK;
}
{% endif %}

/* Bring the models up to date with what has been set. */
static fmi2Status prepare(Instance *instance)
{
    Snapshot *now = &instance->now;
{% if models.parameters %}
    if (!now->tuned && tune(instance) != fmi2OK)
        return fmi2Error;
{% endif %}
    if (!now->started) {
{% for member, api in members.items() %}
        {{ api.restart }}(&now->{{ member }}, {{ api.argument("now->values") }});
{% endfor %}
    }
    return fmi2OK;
}

static fmi2Status evaluate(Instance *instance)
{
    Snapshot *now = &instance->now;
    const double *u = now->values + FIRST_INPUT;
    double *y = now->values + FIRST_OUTPUT;

    if (now->evaluated)
        return fmi2OK;
    if (prepare(instance) != fmi2OK)
        return fmi2Error;
{% if continuous %}
{% set api = members[continuous] %}
    if (instance->type == fmi2ModelExchange)
        {{ api.call("continuous_output", "&now->" ~ continuous, "u", "y") }}
    else
        {{ sampled.call("output", "&now->sampled", "u", "y") }}
{% if models.order %}
    memcpy(now->values + FIRST_STATE, now->{{ continuous }}.x, STATES * sizeof(double));
    {{ api.prefix }}_derivative(&now->{{ continuous }}, {{ api.argument("u") }}, now->values + FIRST_DERIVATIVE);
{% endif %}
{% else %}
    {{ sampled.call("output", "&now->sampled", "u", "y") }}
{% endif %}
{% if models.holds_outputs %}
    if (!at_sample(now))
        memcpy(y, now->last_sample, sizeof now->last_sample);
{% endif %}
{% if models.late %}
    /* The new state with the old input would be another filter, so outputs with feedthrough stay one sample behind. */
{% for index, inputs in models.late_through.items() %}
    if (now->awaited[{{ inputs | join("] && now->awaited[") }}])
        y[{{ index }}] = now->last_sample[{{ index }}];
{% endfor %}
{% endif %}
    now->evaluated = 1;
    return fmi2OK;
}
