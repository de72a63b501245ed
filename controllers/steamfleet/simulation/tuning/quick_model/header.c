/* The boilers on a header under its PI master: one store of steam, and burners with their stroke,
 * lag and purge. It follows control/networks/header_changeover.py and the Modelica's House, less
 * the noise. A base-loaded boiler is taken for one that has no storage and no lag. */

#include "house.h"

/* The firing rates of the boilers that stay, and of those that are leaving. */
typedef struct {
    double staying, leaving;
} Rates;

static double least_fire(const Boiler *b) { return b->data->low / b->data->high; }

static int has_had_time_to_light(const Boiler *b, double time) {
    return time >= b->changed + b->data->burner.light_time;
}

/* A steady state at the set-point. */
void begin_header(House *h) {
    h->pressure = h->header->set_point;
    EACH(b, h) {
        h->delivered += b->steam;
        b->position = b->flame = CLIP(b->steam / b->data->burner.full_steam, least_fire(b), 1);
        b->burning = b->on;
        if (b->on) h->integral += b->position * b->data->high;
    }
    h->metered = h->delivered;
    h->integral -= h->rule->feed_forward * h->metered;
}

static void join(Boiler *b, double time) {
    b->on = 1;
    b->changed = time;
    b->burning = b->cut_out = 0;
    b->position = b->flame = least_fire(b);
    b->purge_left = b->data->burner.light_time;
}

/* A boiler joins at least fire. It leaves from least fire, if the lit burners that stay can carry
 * the load or if it is out of service. */
static void change_over(House *h) {
    double lit_capacity = 0, wanted_capacity = 0;
    EACH(b, h) {
        if (should_feed(b)) wanted_capacity += b->data->high;
        if (b->on && has_had_time_to_light(b, h->time)) lit_capacity += b->data->high;
    }
    double to_cover = MIN(wanted_capacity, h->delivered) - FLOW_TOLERANCE;
    EACH(b, h) {
        int at_least_fire = b->position <= least_fire(b) + b->data->burner.leave_band;
        if (!b->on && should_feed(b) && b->ready) {
            join(b, h->time);
        } else if (b->on && !should_feed(b) && at_least_fire) {
            double own = has_had_time_to_light(b, h->time) ? b->data->high : 0;
            if (b->available && lit_capacity - own < to_cover) continue;
            stop_feeding(b, h->time);
            lit_capacity -= own;
        }
    }
}

/* One sample of Master.mo, with this reading of the steam meter. Those that leave unload first. */
static Rates master(House *h, double meter) {
    const Rule *rule = h->rule;
    double capacity = 0, least = 0, staying_capacity = 0, leaving_steam = 0;
    EACH(b, h) {
        if (!b->on || !b->burning) continue;
        capacity += b->data->high;
        least += b->data->low;
        if (should_feed(b)) staying_capacity += b->data->high;
        else leaving_steam += b->position * b->data->high;
    }

    double filter = TAU / (TAU + rule->damping);
    h->error += filter * (h->header->set_point - h->pressure - h->error);
    h->metered += filter * (meter - h->metered);

    /* The PI works in kg/s. Its integral may carry the sum up to a limit, and no further. */
    double proportional = capacity * h->error / rule->proportional_band;
    double direct = rule->feed_forward * h->metered + proportional;
    double unlimited = h->integral + proportional * TAU / rule->integral_time;
    double highest = MAX(h->integral, capacity - direct), lowest = MIN(h->integral, least - direct);
    h->integral = MAX(MIN(unlimited, highest), lowest);
    double steam = CLIP(direct + h->integral, least, capacity);

    Rates rates = {0, 0};
    if (staying_capacity > 0) rates.staying = (steam - leaving_steam) / staying_capacity;
    if (capacity > staying_capacity)
        rates.leaving = (steam - staying_capacity) / (capacity - staying_capacity);
    return rates;
}

/* Moves a burner through one sample towards `rate`, and adds its gas to `feeding_gas`. Returns the
 * steam that its boiler raises, which is negative while the burner is out. */
static double burn(Boiler *b, double rate) {
    const BurnerData *burner = &b->data->burner;
    double aim = b->burning ? CLIP(rate, least_fire(b), 1) : least_fire(b);
    double move = CLIP(aim - b->position, -burner->stroke, burner->stroke);
    double flame_before = b->flame;
    b->flame += (1 - burner->lag_decay) * (b->position + move / 2 - b->flame);
    b->position += move;
    if (!b->burning) {
        double purge = b->cut_out ? 0 : burner->purge_loss / MAX(burner->light_time, TAU);
        return -burner->idle_loss - purge;
    }
    double steam = burner->full_steam * (flame_before + b->flame) / 2;
    b->feeding_gas += TAU * steady_gas(b->data, steam);
    return steam;
}

/* The pressure switch and the purge of Burner.mo. The burner cuts in again at the set-point. */
static void switch_burner(Boiler *b, const Header *header, double pressure) {
    const BurnerData *burner = &b->data->burner;
    int at_low_fire = b->position < least_fire(b) + header->low_fire_band;
    int opens = pressure > burner->cut_out && at_low_fire;
    int stays_open = b->cut_out && pressure > header->set_point;
    if (opens || b->cut_out) b->purge_left = burner->light_time;
    b->purge_left -= TAU;
    b->cut_out = opens || stays_open;
    b->burning = !b->cut_out && b->purge_left <= 0;
}

/* The part of their demand that the users get, as in Header.mo. */
static double served(const House *h) {
    return CLIP(1 + (h->pressure / h->header->min_pressure - 1) / h->header->droop, 0, 1);
}

/* One sample of the master, the burners and the balance of steam. */
static void hold_pressure(House *h, double demand, Totals *totals) {
    const Header *header = h->header;
    double delivered = served(h) * demand, raised = 0, storage = header->storage, capacity = 0;
    Rates rates = master(h, delivered);
    EACH(b, h) {
        if (!b->on) continue;
        double rate = 0; /* one that must stop only goes down */
        if (should_feed(b)) rate = rates.staying;
        else if (b->available) rate = rates.leaving;
        raised += burn(b, rate);
        storage += b->data->burner.storage;
        capacity += b->data->high;
    }

    double p = h->pressure, rise_per_flow = TAU / storage;
    if (capacity > 0) { /* the drop across the valves goes with the square of the flow */
        double change_of_square = delivered * delivered - h->delivered * h->delivered;
        p -= header->valve_drop * change_of_square / (capacity * capacity);
    }
    p += rise_per_flow * (raised - demand);
    if (p < header->min_pressure) { /* the users' valves are solved for with the pressure */
        double slope = rise_per_flow * demand / (header->droop * header->min_pressure);
        p = (p + slope * header->min_pressure) / (1 + slope);
    }
    p = CLIP(p, (1 - header->droop) * header->min_pressure, header->max_pressure);
    h->pressure = p;
    h->delivered = delivered;
    EACH(b, h) if (b->on) switch_burner(b, header, p);

    double error = header->set_point - p;
    totals->unmet_kg += TAU * (1 - served(h)) * demand;
    totals->squared_error += TAU * error * error;
    totals->deepest_dip = MAX(totals->deepest_dip, error);
    if (p < header->min_pressure) totals->time_below_min += TAU;
}

void feed_header(House *h, const Step *now, Totals *totals) {
    const int samples = (int)(h->step / TAU + 0.5);
    change_over(h);
    EACH(b, h) b->feeding_gas = 0;
    for (int j = 0; j < samples; j++)
        hold_pressure(h, now->drawn[DEMAND_SAMPLES * j / samples], totals);
}
