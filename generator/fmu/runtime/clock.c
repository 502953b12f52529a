/* How far off a time may be: importers round to whole nanoseconds, and find a step as a difference of two times. */
static double time_tolerance(const Snapshot *now, double time, double size)
{
    return fmin(1e-9, now->dt / 100) + 1e-9 * now->dt + 8 * DBL_EPSILON * (fabs(time) + fabs(size));
}

static fmi2Status check_interval(const Instance *instance, double time, double size)
{
    const Snapshot *now = &instance->now;
    const double tolerance = time_tolerance(now, time, size);

    if (!(size > 0 && now->position + size / now->dt < 1 / DBL_EPSILON))
        return refuse(instance, "fmi2DoStep: a step of %.15g s cannot be taken. "
                                "Use a positive size, such as the sample time, %.15g s.", size, now->dt);
    if (!(fabs(time - now->time) <= fmin(size, now->dt) / 2 + tolerance))
        return refuse(instance, "fmi2DoStep: the step starts at %.15g s, but the FMU is at %.15g s. "
                                "To repeat a step, use fmi2SetFMUstate.", time, now->time);
    if (time + size > instance->stop_time + now->dt / 2 + tolerance)
        return refuse(instance, "fmi2DoStep: the step ends at %.15g s, past the stop time of %.15g s.", time + size,
                      instance->stop_time);
    return fmi2OK;
}

/* The position at which a step ends. It comes from the importer's clock, so errors in the sizes do not add up. */
static double end_of_step(const Snapshot *now, double time, double size)
{
    const double tolerance = time_tolerance(now, fabs(time) + fabs(now->start_time), size) / now->dt;
    const double end = (time - now->start_time + size) / now->dt, samples = size / now->dt;
    /* Whole samples lead from a sample to a sample, even where the importer's clock has gathered rounding errors. */
    const int is_whole = at_sample(now) && samples > 0.5 && fabs(samples - round(samples)) <= tolerance;

    return fmax(now->position, is_whole || fabs(end - round(end)) <= tolerance ? round(end) : end);
}
