/* One boiler's fuel curve, and its warming and cooling. */

#include "house.h"

#define SHORTEST_START 1e-9 /* s, so that a start of no time still burns its gas */

/* Linear interpolation in two of the start tables, level beyond their ends. */
static double interpolate(double at, const double *x, const double *y) {
    if (at <= x[0]) return y[0];
    for (int k = 1; k < START_POINTS; k++)
        if (at < x[k]) return y[k - 1] + (y[k] - y[k - 1]) * (at - x[k - 1]) / (x[k] - x[k - 1]);
    return y[START_POINTS - 1];
}

/* The flow of gas that gives this flow of steam. */
double steady_gas(const BoilerData *data, double steam) {
    double at = steam / data->high * (CURVE_POINTS - 1);
    int k = MIN((int)at, CURVE_POINTS - 2);
    return data->gas[k] + (at - k) * (data->gas[k + 1] - data->gas[k]);
}

/* The inverse of steady_gas, from 0 to the capacity. */
double steady_steam(const BoilerData *data, double gas) {
    int below = 0, above = CURVE_POINTS - 1;
    if (gas >= data->gas[above]) return data->high;
    if (gas <= MAX(data->gas[below], 0)) return 0;
    while (above - below > 1) {
        int middle = (below + above) / 2;
        if (data->gas[middle] <= gas) below = middle;
        else above = middle;
    }
    double at = below + (gas - data->gas[below]) / (data->gas[above] - data->gas[below]);
    return data->high * at / (CURVE_POINTS - 1);
}

/* The kg that it would take to make the boiler ready. */
double gas_to_get_hot(const Boiler *b) {
    if (b->lit) return b->gas_left;
    return interpolate(b->off_time, b->data->off_time, b->data->start_gas);
}

/* The seconds that it would take. */
double time_to_get_hot(const Boiler *b) {
    if (b->lit) return MAX(b->time_left, 0);
    return interpolate(b->off_time, b->data->off_time, b->data->start_time);
}

/* The sequencer's wish, after availability, must-run and the minimum times. */
int should_feed(const Boiler *b) { return (b->wanted && b->allowed) || b->required; }

/* Whether it is to be hot, or to get so. */
int stays_lit(const Boiler *b) {
    return b->on || (b->available && (b->hot || b->wanted || b->required));
}

void stop_feeding(Boiler *b, double time) {
    b->on = 0;
    b->steam = 0;
    b->changed = time;
}

static void cool(Boiler *b, double step) {
    const BoilerData *data = b->data;
    if (b->lit && b->time_left <= 0) {
        b->off_time = 0;
    } else if (b->lit && data->keeps_heat) { /* a start is given up, and its heat stays */
        b->off_time = interpolate(b->gas_left, data->start_gas, data->off_time);
    }
    b->lit = 0;
    b->off_time += step;
}

static void light(Boiler *b, Totals *totals) {
    const BoilerData *data = b->data;
    double start_time = interpolate(b->off_time, data->off_time, data->start_time);
    b->time_left = MAX(start_time, SHORTEST_START);
    b->gas_left = gas_to_get_hot(b);
    b->lit = 1;
    totals->light_offs++;
    totals->wear += data->wear;
}

/* Moves the boiler's heat through one step. Returns the kg of gas for warm-up and standby. */
double warm_or_cool(Boiler *b, double step, Totals *totals) {
    if (!stays_lit(b)) {
        cool(b, step);
        return 0;
    }
    if (!b->lit) light(b, totals);
    double warming_time = MIN(b->time_left, step), gas = 0;
    if (warming_time > 0) {
        gas = b->gas_left * warming_time / b->time_left;
        b->gas_left -= gas;
        b->time_left -= warming_time;
    }
    if (!b->on) gas += (step - warming_time) * b->data->standby_gas;
    return gas;
}
