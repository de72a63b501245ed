/* A long run with no header, through intervals in which the demand and the prices hold still.
 *
 * A step lasts until the end of the interval, or until something happens in it: a boiler joins,
 * leaves or gets ready, or a delay or a minimum time is over. So starts and delays are timed to a
 * control period, while most intervals take one step. intervals.py explains the arguments. */

#include <math.h>
#include <stddef.h>

#include "house.h"

/* The lesser of `soonest` and `wait`, if that lies ahead. */
static double sooner(double soonest, double wait) {
    return wait > 0 ? MIN(soonest, wait) : soonest;
}

/* The seconds until the sequencer may decide otherwise, though its inputs stay as they are. */
static double time_to_next_event(const House *h, double period, int stage_before) {
    const Rule *rule = h->rule;
    const double delays[TIMERS] = {
        [BUSY] = rule->up_delay,    [SHORTFALL] = rule->shortfall_delay,
        [SLACK] = rule->down_delay, [UNFIT] = rule->down_delay,
        [FITS_AGAIN] = rule->up_delay,
    };
    if (h->stage != stage_before) return period;
    double soonest = HUGE_VAL;
    for (int timer = 0; timer < TIMERS; timer++) {
        double since = h->since[timer];
        if (since >= 0) soonest = sooner(soonest, since + delays[timer] - h->time);
    }
    EACH(b, h) {
        if (b->changed == h->time) return period;
        double held_for = b->on ? b->data->min_up : b->data->min_down;
        soonest = sooner(soonest, b->changed + held_for - h->time);
        if (!b->ready && stays_lit(b)) soonest = MIN(soonest, MAX(time_to_get_hot(b), period));
    }
    return soonest < HUGE_VAL ? period * ceil(soonest / period) : soonest;
}

/* Moves the boilers' heat through a step, and adds what they take to `out` and `sums`. */
static void add_step(House *h, const double *price, Interval *out, BoilerSums *sums) {
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->boilers + i;
        Totals starts = {0};
        double gas = warm_or_cool(b, h->step, &starts);
        if (b->on) gas += h->step * steady_gas(b->data, b->steam);
        out->cost += price[i] * gas + starts.wear;
        if (b->data->electric) out->electricity += gas;
        sums[i].gas += gas;
        sums[i].light_offs += starts.light_offs;
        if (b->on) sums[i].feeding_time += h->step;
    }
}

/* `out` has an entry for each of the `count` intervals, and `sums` one for each boiler. Both must
 * be zero beforehand. The sums leave out the first `lead_in` intervals. Returns 0 with no memory. */
EXPORT int run_intervals(int n, int count, double length, const BoilerData *boilers,
                         const Rule *rule, const Header *header, const Step *steps,
                         const double *ranks, const double *prices, const int *statuses,
                         const Trip *trip, double period, int lead_in, Interval *out,
                         BoilerSums *sums) {
    House house = {.rule = rule, .header = header, .n = n, .room = HUGE_VAL}, *h = &house;
    if (!open_house(h, boilers)) return 0;
    for (int k = 0; k < count; k++, out++) {
        const Step *now = steps + k;
        if (k == lead_in)
            for (int i = 0; i < n; i++) sums[i] = (BoilerSums){0};
        for (double left = length; left > 0; left -= h->step) {
            int stage_before = h->stage;
            observe(h, statuses);
            decide_step(h, (k + 1) * length - left, now, ranks, prices);
            load_direct(h);
            double next_event = time_to_next_event(h, period, stage_before);
            h->step = MIN(left, next_event);
            add_step(h, prices + (size_t)now->price_row * n, out, sums);
            out->unmet_kg += h->step * MAX(now->demand - h->delivered, 0);
        }
        if (k % trip->stride == 0) out->trip_loss = risk_of_trip(h, trip, now).mean_loss;
    }
    close_house(h);
    return 1;
}
