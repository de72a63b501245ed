/* Boilers with steady fuel curves, ramps and starts, under the sequencer. */

#include <math.h>
#include <stdlib.h>

#include "house.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

static double interpolated(double at, const double *x, const double *y) {
    if (at <= x[0]) return y[0];
    for (int k = 1; k < STARTS; k++)
        if (at < x[k]) return y[k - 1] + (y[k] - y[k - 1]) * (at - x[k - 1]) / (x[k] - x[k - 1]);
    return y[STARTS - 1];
}

double steady_gas(const Figures *is, double steam) {
    double at = steam / is->high * (CURVE - 1);
    int k = MIN((int)at, CURVE - 2);
    return is->gas[k] + (at - k) * (is->gas[k + 1] - is->gas[k]);
}

static double missing_heat(const House *h, const double *price) {
    double cost = 0;
    EACH(b, h) {
        double cold = interpolated(b->off_time, b->is->off, b->is->start_gas);
        cost += price[b - h->boilers] * (b->lit ? b->gas_left : cold);
    }
    return cost;
}

void drop(House *h, Boiler *b) { b->on = 0, b->steam = 0, b->changed = h->time; }

static void observe(House *h, const signed char *status, const double *merit, double step) {
    const Rule *rule = h->rule;
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->boilers + i;
        b->available = status[i] == AVAILABLE;
        b->ready = status[i] != TRIPPED && (b->is->instant || (b->lit && b->time_left <= 0));
        if (b->on && !b->ready) drop(h, b);
        double since = h->time - b->changed;
        b->allowed = b->available && (b->on || since >= b->is->min_down);
        b->required = b->allowed && (b->is->must_run || (b->on && since < b->is->min_up));
        if (rule->order == ROTATE) {
            b->hours += step * b->on;
            b->rank = b->hours - rule->rotate_after * b->called;
        } else {
            b->rank = rule->order == MERIT ? merit[i] : rule->rank[i];
        }
    }
}

/* Who joins and leaves, and the flows that each may be given. */
static void change_over(House *h, double total) {
    double floors = 0, capacity = 0, promised = 0;
    int all_lowest = 1, changing = 0;
    EACH(b, h) {
        const Figures *is = b->is;
        int wanted = (b->wanted && b->allowed) || b->required;
        changing |= wanted != b->on;
        promised += wanted * is->high;
        if (!b->on) continue;
        b->ramp = is->own_ramp + (is->shared_ramp ? is->shared_ramp * b->steam / total : 0);
        b->lowest = b->steam - b->ramp <= is->low;
        b->floor = MAX(b->steam - b->ramp, is->low);
        b->ceiling = MIN(MAX(b->steam + b->ramp, is->low), is->high);
        floors += b->floor, capacity += is->high, all_lowest &= b->lowest;
    }
    if (!changing) return;
    int room = all_lowest || floors <= h->demand;
    EACH(b, h) {
        if (b->on || !room || !b->ready || !b->allowed || !(b->wanted || b->required)) continue;
        b->on = 1, b->changed = h->time, b->floor = b->is->low;
        b->ceiling = MIN(b->floor + b->is->allowance, b->is->high);
        floors += b->floor, capacity += b->is->high;
    }
    promised = MIN(promised, h->demand) - 1e-9;
    EACH(b, h) {
        if (!b->on || b->required || (b->wanted && b->allowed)) continue;
        int covered = capacity - b->is->high >= promised;
        if (!b->available) b->ceiling = b->floor;
        double others = 0;
        EACH(other, h) others += other != b && other->on ? other->ceiling : 0;
        int needless = floors > h->demand && others >= promised;
        if (!needless && !(b->lowest && (covered || !b->available))) continue;
        if (b->available && !needless) /* the others have gone up ahead */
            EACH(other, h) other->ceiling = MIN(other->ceiling + b->floor, other->is->high);
        drop(h, b), capacity -= b->is->high, floors -= b->floor;
    }
}

/* Burners cycle rather than make surplus: those that are leaving first, then the last listed. */
static void let_cycle(House *h) {
    double surplus = -h->demand;
    EACH(b, h) surplus += b->on ? b->floor : 0;
    for (int wanted = 0; wanted < 2; wanted++)
        for (int i = h->n - 1; i >= 0 && surplus > 0; i--) {
            Boiler *b = h->boilers + i;
            if (!b->on || b->is->floor || b->wanted != wanted) continue;
            double room = MIN(b->floor - MAX(b->steam - b->ramp, 0), surplus);
            b->floor -= room, surplus -= room;
        }
}

/* In proportion to capacity, within each one's window. Those that are leaving unload first. */
static void share(House *h) {
    double left = h->demand;
    EACH(b, h) b->fixed = !b->on;
    for (int round = 0; round < h->n; round++) {
        double weights = 0, excess = 0;
        EACH(b, h) {
            if (b->fixed) continue;
            weights += b->steam = b->is->high * (b->wanted || b->required ? 1 : 1e-6);
        }
        if (!weights) return;
        double level = left / weights;
        EACH(b, h) {
            if (b->fixed) continue;
            double flow = level * b->steam;
            b->steam = MIN(MAX(flow, b->floor), b->ceiling);
            excess += b->steam - flow;
        }
        if (fabs(excess) < 1e-9) return;
        EACH(b, h) {
            if (b->fixed || b->steam != (excess > 0 ? b->floor : b->ceiling)) continue;
            b->fixed = 1, left -= b->steam;
        }
    }
}

/* The gas of one step, in kg, but for that of feeding. */
static double fire(Boiler *b, double step, Totals *totals) {
    const Figures *is = b->is;
    if (!b->on && !(b->available && (b->hot || b->wanted || b->required))) {
        if (b->lit && b->time_left <= 0) b->off_time = 0;
        else if (b->lit && is->keeps_heat)
            b->off_time = interpolated(b->gas_left, is->start_gas, is->off);
        b->lit = 0, b->off_time += step;
        return 0;
    }
    if (!b->lit) {
        b->lit = 1, totals->light_offs++, totals->wear += is->wear;
        b->time_left = MAX(interpolated(b->off_time, is->off, is->start_time), 1e-9);
        b->gas_left = interpolated(b->off_time, is->off, is->start_gas);
    }
    double warming = MIN(b->time_left, step), gas = 0;
    if (warming > 0) {
        gas = b->gas_left * warming / b->time_left;
        b->gas_left -= gas, b->time_left -= warming;
    }
    return gas + !b->on * (step - warming) * is->standby_gas;
}

/* Each boiler gives what it is told. */
static void feed(House *h, const Step *now, double step, Totals *totals) {
    sequence(h);
    change_over(h, h->drawn > 0 ? h->drawn : 1);
    let_cycle(h);
    share(h);
    h->drawn = 0;
    EACH(b, h) b->burnt = b->on ? step * steady_gas(b->is, b->steam) : 0, h->drawn += b->steam;
    for (int j = 0; j < 3; j++) totals->unmet_kg += step / 3 * MAX(now->samples[j] - h->drawn, 0);
}

static void feed_header(House *h, const Step *now, double step, Totals *totals) {
    const int samples = (int)(step / 10 + 0.5);
    demand_by_firing(h);
    sequence(h);
    join_and_leave(h);
    EACH(b, h) b->burnt = 0;
    for (int j = 0; j < samples; j++) hold_pressure(h, now->samples[3 * j / samples], totals);
}

static void run(House *h, int count, double step, const Step *steps, const double *prices,
                const double *merit, const signed char *statuses, Totals *totals) {
    const double *last_price = prices + (size_t)steps[count - 1].price_row * h->n;
    if (h->header->pressure) begin_header(h);
    else EACH(b, h) h->drawn += b->steam;
    totals->missing_heat = -missing_heat(h, last_price);
    for (int k = 0; k < count; k++) {
        const Step *now = steps + k;
        size_t row = (size_t)now->price_row * h->n;
        const double *price = prices + row;
        h->time = k * step, h->demand = now->demand;
        observe(h, statuses + (size_t)now->status_row * h->n, merit + row, step);
        (h->header->pressure ? feed_header : feed)(h, now, step, totals);
        EACH(b, h) totals->fuel += price[b - h->boilers] * (fire(b, step, totals) + b->burnt);
    }
    totals->missing_heat += missing_heat(h, last_price);
}

/* Returns 0 if there is no memory. `prices`, `merit` and `statuses` have a column per boiler. */
EXPORT int simulate(int n, int count, double step, const Figures *figures, const Rule *rule,
                    const Header *header, const Step *steps, const double *prices,
                    const double *merit, const signed char *statuses, Totals *totals) {
    House h = {.rule = rule, .header = header, .n = n, .since = {-1, -1, -1, -1, -1}};
    h.reserve = rule->reserve_flow || rule->reserve_fraction || rule->reserve_largest;
    h.boilers = calloc(n, sizeof *h.boilers);
    h.usual = calloc(n, sizeof *h.usual);
    h.stages = calloc(n + 1, sizeof *h.stages);
    int possible = h.boilers && h.usual && h.stages;
    for (int i = 0; possible && i < n; i++) {
        Boiler *b = h.usual[i] = h.boilers + i;
        b->is = figures + i, b->steam = b->is->steam, b->off_time = b->is->off_time;
        b->on = b->called = b->wanted = b->steam > 0;
        b->lit = b->on || b->is->hot;
        b->hot = b->lit || b->is->instant;
        b->changed = -HUGE_VAL;
        h.stage += b->on;
    }
    if (possible) run(&h, count, step, steps, prices, merit, statuses, totals);
    free(h.boilers), free(h.usual), free(h.stages);
    return possible;
}
