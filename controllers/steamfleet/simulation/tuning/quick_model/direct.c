/* Boilers that each deliver what they are told. This is a simpler form of
 * control/networks/direct_changeover.py and of SharedLoading. */

#include <math.h>

#include "house.h"

void begin_direct(House *h) {
    EACH(b, h) h->delivered += b->steam;
}

/* Each feeding boiler may move by one ramp either way, within its limits. */
static void open_windows(House *h) {
    double total = h->delivered > 0 ? h->delivered : 1;
    EACH(b, h) {
        const BoilerData *data = b->data;
        if (!b->on) continue;
        b->ramp = data->own_ramp;
        if (data->shared_ramp) b->ramp += data->shared_ramp * b->steam / total;
        b->near_minimum = b->steam - b->ramp <= data->low;
        b->floor = CLIP(b->steam - b->ramp, data->low, b->high);
        b->ceiling = CLIP(b->steam + b->ramp, data->low, b->high);
    }
}

static void join(Boiler *b, double time) {
    b->on = 1;
    b->changed = time;
    b->floor = b->data->low;
    b->ceiling = MIN(b->floor + b->data->start_allowance, b->high);
}

static double ceiling_of_others(const House *h, const Boiler *b) {
    double sum = 0;
    EACH(other, h) if (other != b && other->on) sum += other->ceiling;
    return sum;
}

/* Lets boilers join and leave, as far as the ramps and the demand allow. */
static void change_over(House *h) {
    double floors = 0, capacity = 0, wanted_capacity = 0;
    int all_near_minimum = 1, changing = 0;
    EACH(b, h) {
        changing |= should_feed(b) != b->on;
        if (should_feed(b)) wanted_capacity += b->high;
        if (!b->on) continue;
        floors += b->floor;
        capacity += b->high;
        all_near_minimum &= b->near_minimum;
    }
    if (!changing) return;

    /* While the fleet cannot come down as fast as the demand, one more only adds surplus. */
    int room_to_join = all_near_minimum || floors <= h->demand;
    EACH(b, h) {
        if (b->on || !room_to_join || !b->ready || !should_feed(b)) continue;
        join(b, h->time);
        floors += b->floor;
        capacity += b->high;
    }

    /* A boiler stops from its minimum once the rest cover it, or sooner to avoid surplus. */
    double to_cover = MIN(wanted_capacity, h->demand) - FLOW_TOLERANCE;
    EACH(b, h) {
        if (!b->on || should_feed(b)) continue;
        if (!b->available) b->ceiling = b->floor;
        int covered = capacity - b->high >= to_cover;
        int makes_surplus = floors > h->demand && ceiling_of_others(h, b) >= to_cover;
        int can_stop = b->near_minimum && (covered || !b->available);
        if (!makes_surplus && !can_stop) continue;
        if (b->available && !makes_surplus) { /* the others have gone up ahead */
            EACH(other, h) other->ceiling = MIN(other->ceiling + b->floor, other->high);
        }
        stop_feeding(b, h->time);
        capacity -= b->high;
        floors -= b->floor;
    }
}

/* Burners cycle rather than make surplus: those that are leaving first, then the last listed. */
static void let_cycle(House *h) {
    double surplus = -h->demand;
    EACH(b, h) if (b->on) surplus += b->floor;
    for (int wanted = 0; wanted <= 1; wanted++) {
        for (int i = h->n - 1; i >= 0 && surplus > 0; i--) {
            Boiler *b = h->boilers + i;
            int can_cycle = b->data->floor == 0;
            if (!b->on || !can_cycle || b->wanted != wanted) continue;
            double deepest = MAX(b->steam - b->ramp, 0);
            double cut = MIN(b->floor - deepest, surplus);
            b->floor -= cut;
            surplus -= cut;
        }
    }
}

static double weight(const Boiler *b) {
    return b->data->high * (b->wanted || b->required ? 1 : LEAVING_WEIGHT);
}

/* Shares the demand by weight, within each boiler's window. Each round settles the boilers that
 * are held at a limit, and the next shares what is left among the others. */
static void share_load(House *h) {
    double left = h->demand;
    EACH(b, h) b->settled = !b->on;
    for (int round = 0; round < h->n; round++) {
        double weights = 0, excess = 0;
        EACH(b, h) if (!b->settled) weights += weight(b);
        if (weights == 0) return;
        double level = left / weights;
        EACH(b, h) {
            if (b->settled) continue;
            double share = level * weight(b);
            b->steam = CLIP(share, b->floor, b->ceiling);
            excess += b->steam - share;
        }
        if (fabs(excess) < FLOW_TOLERANCE) return;
        EACH(b, h) {
            double limit = excess > 0 ? b->floor : b->ceiling;
            if (b->settled || b->steam != limit) continue;
            b->settled = 1;
            left -= b->steam;
        }
    }
}

/* Carries out the decision: sets who is `on`, and each one's `steam`. */
void load_direct(House *h) {
    open_windows(h);
    change_over(h);
    let_cycle(h);
    if (h->electric_boilers) set_electric_flows(h, h->demand);
    share_load(h);
    h->delivered = 0;
    EACH(b, h) h->delivered += b->steam;
}

void feed_direct(House *h, const Step *now, Totals *totals) {
    load_direct(h);
    EACH(b, h) b->feeding_gas = b->on ? h->step * steady_gas(b->data, b->steam) : 0;
    h->surplus = h->step * MAX(h->delivered - h->demand, 0);
    for (int j = 0; j < DEMAND_SAMPLES; j++)
        totals->unmet_kg += h->step / DEMAND_SAMPLES * MAX(now->drawn[j] - h->delivered, 0);
}
