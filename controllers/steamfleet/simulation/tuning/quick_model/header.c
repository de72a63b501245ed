/* The boilers on a header under its PI master: one store of steam, and burners with their stroke,
 * lag and purge. It follows control/networks/header.py and the Modelica, less the noise, and takes a
 * base-loaded boiler for one that has no storage and no lag. */

#include <math.h>

#include "house.h"

static const double TAU = 10, INTERSTAGE = 180, DROOP = 0.1;

static double least(const Boiler *b) { return b->is->low / b->is->high; }

static int staying(const Boiler *b) { return (b->wanted && b->allowed) || b->required; }

void begin_header(House *h) {
    h->pressure = h->header->pressure;
    EACH(b, h) {
        h->drawn += b->steam;
        b->position = b->flame = MIN(MAX(b->steam / b->is->reach, least(b)), 1);
        b->burning = b->on;
        h->integral += b->on * b->position * b->is->high;
    }
    h->metered = h->drawn;
    h->integral -= h->rule->feed_forward * h->metered;
}

/* LeadLag._by_firing */
void demand_by_firing(House *h) {
    double fired = 0, floor = 0, capacity = 0, smallest = HUGE_VAL;
    h->low = h->pressure < h->rule->low_pressure;
    h->swinging = 0;
    EACH(b, h) {
        smallest = MIN(smallest, b->is->low);
        h->swinging |= !b->on && h->time < b->changed + INTERSTAGE;
        if (!b->on) continue;
        fired += b->burning * b->position * b->is->high;
        floor += b->is->low, capacity += b->is->high;
        h->low &= h->time >= b->changed + INTERSTAGE;
    }
    h->swinging &= !h->low;
    if (fired <= 1.01 * floor) fired = MIN(h->demand, fired ? 1.001 * floor : capacity);
    h->demand = h->low ? MAX(1.001 * capacity, smallest) : MIN(fired, 0.9999 * capacity);
}

/* HeaderController._change_over */
void join_and_leave(House *h) {
    double lit = 0, promised = 0;
    EACH(b, h) {
        promised += staying(b) * b->is->high;
        lit += (b->on && h->time >= b->changed + b->is->light_time) * b->is->high;
    }
    promised = MIN(promised, h->drawn) - 1e-9;
    EACH(b, h) {
        if (!b->on && staying(b) && b->ready) {
            b->on = 1, b->changed = h->time, b->burning = b->cut = 0;
            b->position = b->flame = least(b), b->purge_left = b->is->light_time;
        } else if (b->on && !staying(b) && b->position <= least(b) + 0.05) {
            double own = (h->time >= b->changed + b->is->light_time) * b->is->high;
            if (!b->available || lit - own >= promised) drop(h, b), lit -= own;
        }
    }
}

/* The firing rates of those that stay, and of those that are leaving, which unload first. */
static void master(House *h, double meter, double *rate, double *leaving_rate) {
    const Rule *rule = h->rule;
    double capacity = 0, floor = 0, rest = 0, leaving = 0, fade = TAU / (TAU + rule->damping);
    EACH(b, h) {
        if (!b->on || !b->burning) continue;
        capacity += b->is->high, floor += b->is->low;
        if (staying(b)) rest += b->is->high;
        else leaving += b->position * b->is->high;
    }
    h->error += fade * (h->header->pressure - h->pressure - h->error);
    h->metered += fade * (meter - h->metered);
    double push = capacity * h->error / rule->band, now = rule->feed_forward * h->metered + push;
    double more = h->integral + push * TAU / rule->integral_time;
    h->integral = MAX(MIN(more, MAX(h->integral, capacity - now)), MIN(h->integral, floor - now));
    double call = MIN(MAX(now + h->integral, floor), capacity);
    *rate = rest ? (call - leaving) / rest : 0;
    *leaving_rate = capacity > rest ? (call - rest) / (capacity - rest) : 0;
}

/* Moves a burner through one sample, and returns the steam that its boiler raises. */
static double burn(Boiler *b, double rate) {
    const Figures *is = b->is;
    double move = (b->burning ? MIN(MAX(rate, least(b)), 1) : least(b)) - b->position;
    move = MIN(MAX(move, -is->stroke), is->stroke);
    double before = b->flame;
    b->flame += (1 - is->fade) * (b->position + move / 2 - b->flame);
    b->position += move;
    if (!b->burning) return -is->idle - !b->cut * is->purge / MAX(is->light_time, TAU);
    double steam = is->reach * (before + b->flame) / 2;
    b->burnt += TAU * steady_gas(is, steam);
    return steam;
}

static void switch_burner(Boiler *b, double pressure, double set_point) {
    int low = b->position < least(b) + 0.02;
    int cut = (pressure > b->is->cut_out && low) || (b->cut && pressure > set_point);
    b->purge_left = cut || b->cut ? b->is->light_time - TAU : b->purge_left - TAU;
    b->cut = cut, b->burning = !cut && b->purge_left <= 0;
}

static double served(const House *h) {
    return MIN(MAX(1 + (h->pressure / h->header->min_pressure - 1) / DROOP, 0), 1);
}

void hold_pressure(House *h, double demand, Totals *totals) {
    const Header *is = h->header;
    double rate, leaving_rate, raised = 0, storage = is->storage, capacity = 0;
    master(h, served(h) * demand, &rate, &leaving_rate);
    EACH(b, h) {
        if (!b->on) continue;
        raised += burn(b, staying(b) ? rate : b->available ? leaving_rate : 0);
        storage += b->is->storage, capacity += b->is->high;
    }
    double fall = TAU / storage, drawn = served(h) * demand, p = h->pressure;
    if (capacity) p -= is->drop * (drawn * drawn - h->drawn * h->drawn) / (capacity * capacity);
    p += fall * (raised - demand);
    if (p < is->min_pressure) { /* the users' valves are solved for together with the pressure */
        double slope = fall * demand / (DROOP * is->min_pressure);
        p = (p + slope * is->min_pressure) / (1 + slope);
    }
    h->pressure = p = MIN(MAX(p, (1 - DROOP) * is->min_pressure), is->max_pressure);
    h->drawn = drawn;
    EACH(b, h) if (b->on) switch_burner(b, p, is->pressure);
    totals->unmet_kg += TAU * (1 - served(h)) * demand;
    totals->squares += TAU * (p - is->pressure) * (p - is->pressure);
    totals->dip = MAX(totals->dip, is->pressure - p);
    totals->below += TAU * (p < is->min_pressure);
}
