/* The rules of control/baselines/electric_first.py, function by function. The Python explains them,
 * and is right where the two differ. */

#include <math.h>

#include "house.h"

/* The cost per kg at full load of the first fuel boilers in line that have this capacity together,
 * or of all of them. It is HUGE_VAL if none is available. */
static double displaced_cost(const House *h, const double *price, double capacity) {
    double stage_capacity = 0, cost = 0;
    for (int i = 0; i < h->n; i++) {
        const Boiler *b = h->in_line[i];
        if (b->data->electric || !b->available) continue;
        stage_capacity += b->data->response.highest;
        cost += price[b - h->boilers] * b->data->full_load_gas * b->data->response.highest;
        if (stage_capacity >= capacity) break;
    }
    return stage_capacity > 0 ? cost / stage_capacity : HUGE_VAL;
}

/* PriceSwitch.going_first: sets each boiler's `first`. The fuel boilers must be in line. */
void switch_by_price(House *h, const double *price) {
    double capacity = h->demand / h->rule->stage_up;
    double displaced = displaced_cost(h, price, capacity);
    double at_more_demand = displaced_cost(h, price, DEMAND_BAND * capacity);
    EACH(b, h) {
        if (!b->data->electric) continue;
        double own_price = price[b - h->boilers], gas = b->data->full_load_gas;
        if (b->first) b->first = own_price < MAX(displaced, at_more_demand) / gas;
        else b->first = own_price < displaced / gas - h->rule->dead_band;
    }
}

/* feeding_on */
void keep_feeding_on(House *h) {
    double ready_capacity = 0;
    EACH(b, h) if (b->wanted && b->ready) ready_capacity += b->high;
    if (ready_capacity >= h->demand) return;
    EACH(b, h) b->wanted |= b->data->electric && b->on && b->allowed;
}

static double room_needed(const Boiler *b) {
    if (!b->data->electric) return b->data->low;
    return b->data->floor * (b->on ? 1 : ROOM_TO_REJOIN);
}

/* giving_way */
void give_way(House *h) {
    for (int i = h->n - 1; i >= 0; i--) {
        Boiler *b = h->boilers + i;
        if (!b->data->electric || !b->wanted || !b->ready || b->required) continue;
        double least = 0, capacity_of_others = 0;
        EACH(other, h) {
            if (!other->wanted || !other->ready) continue;
            least += room_needed(other);
            if (other != b) capacity_of_others += other->high;
        }
        if (h->demand <= 0 || h->demand < MIN(least, (least + capacity_of_others) / 2))
            b->wanted = 0;
    }
}

enum { FIRST, FUEL, BACKUP, LEAVING, TURNS };

static int turn_to_load(const Boiler *b) {
    if (!should_feed(b)) return LEAVING;
    if (!b->data->electric) return FUEL;
    return b->first ? FIRST : BACKUP;
}

/* with_electric_flows: narrows the `floor` and `ceiling` of each electric boiler that is on to its
 * one flow, if all that are on are to give this `total`. */
void set_electric_flows(House *h, double total) {
    double left = total;
    EACH(b, h) if (b->on) left -= b->floor;
    for (int turn = FIRST; turn < TURNS; turn++) {
        EACH(b, h) {
            if (!b->on || turn_to_load(b) != turn) continue;
            double taken = CLIP(left, 0, b->ceiling - b->floor);
            left -= taken;
            if (b->data->electric) b->ceiling = b->floor = b->floor + taken;
        }
    }
}
