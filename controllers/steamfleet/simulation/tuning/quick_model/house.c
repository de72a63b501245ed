/* The routines that the Python calls: a whole run, the sequencer alone, and a trip alone.
 *
 * The first two take `n` boilers through `count` steps of `step` seconds. All return 0 if there is
 * no memory. Tables have a column per boiler. `ranks` has a row for each row of prices in the merit
 * order, and one row in a fixed order. */

#include <math.h>
#include <stdlib.h>

#include "house.h"

void close_house(House *h) {
    free(h->boilers);
    free(h->in_line);
    free(h->stages);
}

/* Gives the house its boilers, as they are at time 0. */
int open_house(House *h, const BoilerData *data) {
    h->boilers = calloc(h->n, sizeof *h->boilers);
    h->in_line = calloc(h->n, sizeof *h->in_line);
    h->stages = calloc(h->n + 1, sizeof *h->stages);
    if (!h->boilers || !h->in_line || !h->stages) {
        close_house(h);
        return 0;
    }
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->in_line[i] = h->boilers + i;
        b->data = data + i;
        b->steam = b->data->initial_steam;
        b->off_time = b->data->initial_off_time;
        b->on = b->steam > 0;
        b->lit = b->on || b->data->initial_standby;
        b->changed = -HUGE_VAL;
        b->high = b->data->high;
        h->electric_boilers += b->data->electric;
    }
    return 1;
}

/* Controller._permissions: who may feed and who must. */
static void set_permissions(House *h) {
    EACH(b, h) {
        double since_change = h->time - b->changed;
        int held_on = b->on && since_change < b->data->min_up;
        b->allowed = b->available && (b->on || since_change >= b->data->min_down);
        b->required = b->allowed && (b->data->must_run || held_on);
    }
}

/* Sets each boiler's `wanted` and `hot` at this time. One that is not ready has stopped feeding. */
void decide_step(House *h, double time, const Step *now, const double *ranks,
                 const double *prices) {
    h->time = time;
    h->demand = now->demand;
    if (h->rule->import_limit < HUGE_VAL) share_import(h, now);
    EACH(b, h) if (b->on && !b->ready) stop_feeding(b, h->time);
    set_permissions(h);
    if (h->rule->order == MERIT) ranks += (size_t)now->price_row * h->n;
    sequence(h, ranks, prices + (size_t)now->price_row * h->n);
}

/* Who is available and who is ready. */
void observe(House *h, const int *status) {
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->boilers + i;
        int warm = b->data->starts_at_once || (b->lit && b->time_left <= 0);
        b->available = b->in_service = status[i] == AVAILABLE;
        b->ready = status[i] != TRIPPED && warm;
    }
}

/* What it would cost at these prices to make every boiler ready. A negative price counts as 0. */
static double cost_of_missing_heat(const House *h, const double *price) {
    double cost = 0;
    for (int i = 0; i < h->n; i++) cost += MAX(price[i], 0) * gas_to_get_hot(h->boilers + i);
    return cost;
}

/* Moves the boilers' heat through a step, and pays for all their gas. Returns the kWh that they
 * draw from the grid. */
static double pay_for_step(House *h, const double *price, Totals *totals) {
    double from_grid = 0;
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->boilers + i;
        double idle_gas = warm_or_cool(b, h->step, totals);
        totals->fuel += price[i] * (idle_gas + b->feeding_gas);
        if (price[i] < 0) {
            double gas_for_surplus = MIN(b->feeding_gas, h->surplus * b->data->full_load_gas);
            totals->earned_by_waste -= price[i] * (idle_gas + gas_for_surplus);
        }
        if (b->data->electric) from_grid += idle_gas + b->feeding_gas;
    }
    return from_grid;
}

/* Runs the plant under the sequencer. `totals` and `peaks` must be zero beforehand. `risks` gets an
 * entry for every `trip->stride` steps, and `peaks` the billed W of each billing period. */
EXPORT int simulate(int n, int count, double step, const BoilerData *boilers, const Rule *rule,
                    const Header *header, const Step *steps, const double *ranks,
                    const double *prices, const int *statuses, const Trip *trip, Totals *totals,
                    Risk *risks, double *peaks) {
    House house = {.rule = rule, .header = header, .n = n, .step = step, .room = HUGE_VAL};
    House *h = &house;
    if (!open_house(h, boilers)) return 0;
    void (*begin)(House *) = header->present ? begin_header : begin_direct;
    void (*feed)(House *, const Step *, Totals *) = header->present ? feed_header : feed_direct;
    const double *last_price = prices + (size_t)steps[count - 1].price_row * n;
    double missing_at_first = cost_of_missing_heat(h, last_price);

    begin(h);
    for (int k = 0; k < count; k++) {
        const Step *now = steps + k;
        observe(h, statuses + (size_t)now->status_row * n);
        decide_step(h, k * step, now, ranks, prices);
        feed(h, now, totals);
        double kwh = pay_for_step(h, prices + (size_t)now->price_row * n, totals);
        if (h->electric_boilers)
            meter_import(h, steps, k, count, now->site_load + KWH * kwh / step, peaks);
        if (k % trip->stride == 0) *risks++ = risk_of_trip(h, trip, now);
    }
    totals->missing_heat = cost_of_missing_heat(h, last_price) - missing_at_first;
    close_house(h);
    return 1;
}

/* Runs the sequencer on given readings, in place of a plant's. `pressures` has an entry per step,
 * and `readings` and `decisions` have a row. */
EXPORT int decide(int n, int count, double step, const BoilerData *boilers, const Rule *rule,
                  const Header *header, const Step *steps, const double *ranks,
                  const double *prices, const double *pressures, const Reading *readings,
                  Decision *decisions) {
    House house = {.rule = rule, .header = header, .n = n, .step = step}, *h = &house;
    if (!open_house(h, boilers)) return 0;
    for (int k = 0; k < count; k++) {
        h->pressure = pressures[k];
        EACH(b, h) {
            const Reading *reading = readings++;
            b->available = reading->available;
            b->ready = reading->ready;
            b->on = reading->on;
            b->changed = reading->changed;
            b->position = reading->firing_rate;
            b->burning = reading->firing_rate > 0;
        }
        decide_step(h, k * step, steps + k, ranks, prices);
        EACH(b, h) *decisions++ = (Decision){.wanted = b->wanted, .hot = b->hot};
    }
    close_house(h);
    return 1;
}

/* The kg lost to a trip of each boiler, from the `steam` and the `wait` of each. The electric ones
 * may draw `room` W together. */
EXPORT int trip_losses(int n, const BoilerData *boilers, const Trip *trip, const double *steam,
                       const double *wait, double room, double *losses) {
    House house = {.n = n, .room = room / KWH}, *h = &house;
    if (!open_house(h, boilers)) return 0;
    EACH(b, h) {
        b->share = *steam++;
        b->wait = *wait++;
    }
    find_trip_losses(h, trip);
    EACH(b, h) *losses++ = b->loss;
    close_house(h);
    return 1;
}
