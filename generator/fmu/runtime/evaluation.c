static void reset(Instance *instance)
{
    Snapshot *now = &instance->now;
    memset(now, 0, sizeof *now);
    memcpy(now->guid, model_guid, sizeof model_guid);
    now->stage = INSTANTIATED;
    now->tuned = 1;
    init_models(&now->models, now->values, now->values + FIRST_PARAMETER, &now->dt);
    instance->stop_time = INFINITY;
    instance->warned = 0;
}

/* Bring the models up to date. Tuning waits until now, since a set of values may be valid only as a whole. */
static fmi2Status prepare(Instance *instance)
{
    Snapshot *now = &instance->now;
    const char *refusal = now->tuned ? NULL : tune_models(&now->models, now->values + FIRST_PARAMETER, &now->dt);
    if (refusal)
        return refuse(instance, "The parameters are refused: %s.", refusal);
    now->tuned = 1;
    if (!now->started)
        restart_models(&now->models, now->values);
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
    if (instance->type == fmi2ModelExchange)
        continuous_output(&now->models, u, y);
    else
        sampled_output(&now->models, u, y);
    for (int i = 0; i < STATES; i++)
        now->values[FIRST_STATE + i] = continuous_states(&now->models)[i];
    continuous_derivative(&now->models, u, now->values + FIRST_DERIVATIVE);
    /* The new state with the old input would be another filter, so outputs with feedthrough stay one sample behind. */
    for (int i = 0; i < OUTPUTS; i++) {
        if ((HOLDS_OUTPUTS && !at_sample(now)) || is_late(i, now->awaited))
            y[i] = now->last_sample[i];
    }
    now->evaluated = 1;
    return fmi2OK;
}
