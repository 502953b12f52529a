/*
 * A speed controller that runs in a timer's interrupt routine. Here a loop stands in for the timer, and a model for the
 * motor. Build: cc -Igenerated examples/timer_pid.c generated/motor_pid.c -lm
 */

#include <stdio.h>

#include "motor_pid.h"

static motor_pid_state controller;

/* On a board, these are a command from the main loop, the encoder's register and the PWM's. */
static volatile float demand, speed, voltage;

/* The timer calls this every motor_pid_DT seconds. */
static void on_timer(void)
{
    const float inputs[motor_pid_INPUTS] = {demand, speed};
    voltage = motor_pid_step(&controller, inputs);
}

int main(void)
{
    const float at_rest[motor_pid_INPUTS] = {0.0f, 0.0f};
    float highest = 0.0f;
    motor_pid_init(&controller, at_rest);
    demand = 400.0f;
    for (int tick = 0; tick < 20000; tick++) {
        on_timer();
        speed += motor_pid_DT * (40.0f * voltage - speed) / 0.1f; /* 40 rad/s for each volt, with a lag of 0.1 s */
        highest = voltage > highest ? voltage : highest;
    }
    printf("After 2 s the speed is %.1f rad/s. The voltage went up to %.1f V.\n", (double)speed, (double)highest);
    return 0;
}
