/* The boilers on a header under its PI master: one store of steam, and burners with their stroke,
 * lag and purge. It follows control/networks/header_changeover.py and the Modelica's House, less
 * the noise. A base-loaded boiler is taken for one that has no storage and no lag. */

#include <math.h>

#include "house.h"

/* The firing rates of the fuel boilers that stay, and of those that are leaving. */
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
        if (should_feed(b)) wanted_capacity += b->high;
        if (b->on && has_had_time_to_light(b, h->time)) lit_capacity += b->high;
    }
    double to_cover = MIN(wanted_capacity, h->delivered) - FLOW_TOLERANCE;
    EACH(b, h) {
        int at_least_fire = b->position <= least_fire(b) + b->data->burner.leave_band;
        if (!b->on && should_feed(b) && b->ready) {
            join(b, h->time);
        } else if (b->on && !should_feed(b) && at_least_fire) {
            double own = has_had_time_to_light(b, h->time) ? b->high : 0;
            if (b->available && lit_capacity - own < to_cover) continue;
            stop_feeding(b, h->time);
            lit_capacity -= own;
        }
    }
}

/* One sample of Master.mo, with this reading of the steam meter: the steam to fire for. */
static double master(House *h, double meter) {
    const Rule *rule = h->rule;
    double full_fire = 0, capacity = 0, least = 0;
    EACH(b, h) {
        if (!b->on || !b->burning) continue;
        full_fire += b->data->high;
        capacity += b->high;
        least += b->data->low;
    }

    double filter = TAU / (TAU + rule->damping);
    h->error += filter * (h->header->set_point - h->pressure - h->error);
    h->metered += filter * (meter - h->metered);

    /* The PI works in kg/s. Its integral may carry the sum up to a limit, and no further. */
    double proportional = full_fire * h->error / rule->proportional_band;
    double direct = rule->feed_forward * h->metered + proportional;
    double unlimited = h->integral + proportional * TAU / rule->integral_time;
    double highest = MAX(h->integral, capacity - direct), lowest = MIN(h->integral, least - direct);
    h->integral = MAX(MIN(unlimited, highest), lowest);
    return CLIP(direct + h->integral, least, capacity);
}

/* HeaderNetwork._eased_flows: keeps each electric boiler's window near where the common firing rate
 * would take it, so that load moves between it and the fuel boilers no faster than biases may. */
static void ease_electric(House *h, double steam) {
    double fired = 0, electric_capacity = 0, fuel_capacity = 0, slowest_stroke = HUGE_VAL;
    EACH(b, h) {
        if (!b->on || !b->burning) continue;
        fired += b->position * b->data->high;
        slowest_stroke = MIN(slowest_stroke, b->data->burner.stroke);
        if (b->data->electric) electric_capacity += b->data->high;
        else fuel_capacity += b->data->high;
    }
    if (fuel_capacity == 0) return;
    double capacity = electric_capacity + fuel_capacity;
    double common_move = (steam - fired) / capacity;
    double most_shift = SHIFT * slowest_stroke * fuel_capacity / capacity;
    EACH(b, h) {
        if (!b->on || !b->burning || !b->data->electric) continue;
        double rate = b->position + common_move, high = b->data->high;
        double floor = CLIP((rate - most_shift) * high, b->floor, b->ceiling);
        b->ceiling = CLIP((rate + most_shift) * high, b->floor, b->ceiling);
        b->floor = floor;
    }
}

/* What the biases do: sets the `floor` of each electric boiler that is on to its part of `steam`,
 * given how far each burner can move in a sample. Returns what is left for the fuel boilers. */
static double left_by_electric(House *h, double steam) {
    EACH(b, h) {
        const BoilerData *data = b->data;
        double fired = b->position * data->high, stroke = data->burner.stroke * data->high;
        b->floor = b->burning ? CLIP(fired - stroke, data->low, b->high) : 0;
        b->ceiling = b->burning ? CLIP(fired + stroke, data->low, b->high) : 0;
    }
    ease_electric(h, steam);
    set_electric_flows(h, steam);
    EACH(b, h) if (b->on && b->data->electric) steam -= b->floor;
    return steam;
}

/* The rates at which the fuel boilers are fired for this steam. Those that leave unload first. */
static Rates fuel_rates(const House *h, double steam) {
    double capacity = 0, staying_capacity = 0, leaving_steam = 0;
    EACH(b, h) {
        if (!b->on || !b->burning || b->data->electric) continue;
        capacity += b->data->high;
        if (should_feed(b)) staying_capacity += b->data->high;
        else leaving_steam += b->position * b->data->high;
    }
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
    double to_fire_for = master(h, delivered);
    if (h->electric_boilers) to_fire_for = left_by_electric(h, to_fire_for);
    Rates rates = fuel_rates(h, to_fire_for);
    EACH(b, h) {
        if (!b->on) continue;
        double rate = 0; /* one that must stop only goes down */
        if (b->data->electric) rate = b->floor / b->data->high;
        else if (should_feed(b)) rate = rates.staying;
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
    h->surplus += storage * MAX(p - header->max_pressure, 0);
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
    h->surplus = 0;
    EACH(b, h) {
        b->feeding_gas = 0;
        if (b->data->electric) b->position = MIN(b->position, b->high / b->data->high);
    }
    for (int j = 0; j < samples; j++)
        hold_pressure(h, now->drawn[DEMAND_SAMPLES * j / samples], totals);
}
