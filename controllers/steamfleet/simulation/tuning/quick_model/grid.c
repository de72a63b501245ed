/* The import limit and the billed peak, as in fleet/import_room.py and fleet/billed_peak.py. */

#include "house.h"

/* boiler_room, in kWh/s. */
double boiler_room(double import_limit, double site_load) {
    return (1 - IMPORT_MARGIN) * MAX(import_limit - site_load, 0) / KWH;
}

/* steam_caps: sets each electric boiler's `high` to what the room leaves it. One that has no room
 * is neither available nor ready. */
void share_import(House *h, const Step *now) {
    double left = h->room = boiler_room(h->rule->import_limit, now->site_load);
    for (int turn = 0; turn < h->electric_boilers; turn++) {
        EACH(b, h) {
            const BoilerData *data = b->data;
            if (!data->electric || data->turn_for_room != turn) continue;
            int shares = b->available || (b->on && b->ready);
            double draw = shares ? MIN(left, data->gas[CURVE_POINTS - 1]) : 0;
            double cap = steady_steam(data, draw);
            left -= draw;
            b->high = MAX(cap, data->low);
            if (cap < data->low) b->available = b->ready = 0;
        }
    }
}

/* Takes in the site's import, in W, over step k of `count`. At the end of a metered interval, its
 * mean may raise the entry of `peaks` for its billing period. */
void meter_import(House *h, const Step *steps, int k, int count, double power, double *peaks) {
    h->metered_sum += power;
    h->metered_steps++;
    if (k + 1 < count && steps[k + 1].metered_interval == steps[k].metered_interval) return;
    double *peak = peaks + steps[k].billing_period;
    *peak = MAX(*peak, h->metered_sum / h->metered_steps);
    h->metered_sum = h->metered_steps = 0;
}
