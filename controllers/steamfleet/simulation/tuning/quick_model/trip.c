/* What a trip would cost in steam. It follows fleet/trip_loss.py and results/trip_risk.py, which
 * explain it. tests/simulation/test_tuning_cover.py holds it to them. */

#include <math.h>
#include <stddef.h>

#include "house.h"

#define TINY 1e-12

static double line_gas(const Boiler *b, double steam) {
    return b->data->response.gain * steam + b->data->response.no_load_gas;
}

/* _within_room: cuts the `top` of the electric boilers, but for one that has `tripped`. */
static void keep_within_room(House *h, const Boiler *tripped) {
    double left = h->room;
    EACH(b, h) if (b->data->electric && b != tripped && b->share > 0) left -= line_gas(b, b->share);
    left = MAX(left, 0);
    for (int feeds = 1; feeds >= 0; feeds--) {
        EACH(b, h) {
            const Response *response = &b->data->response;
            if (!b->data->electric || b == tripped || b->rise.top <= 0) continue;
            if ((b->share > 0) != feeds) continue;
            double draw = feeds ? line_gas(b, b->share) : 0;
            double more = MIN(line_gas(b, b->rise.top) - draw, left);
            double flow = (draw + more - response->no_load_gas) / response->gain;
            int fits = feeds || flow >= response->lowest;
            b->rise.top = fits ? flow : 0;
            if (fits) left -= more;
        }
    }
}

/* Each boiler's answer to a trip, from its `share` of the `total` flow and its `wait`. An electric
 * boiler that has `tripped` leaves its power to the others. */
static void plan_rises(House *h, const Trip *trip, double total, const Boiler *tripped) {
    EACH(b, h) {
        int comes = b->share > 0 || b->wait < NEVER;
        b->rise.top = comes ? MAX(b->data->response.highest, b->share) : 0;
    }
    if (h->electric_boilers && h->room < HUGE_VAL) keep_within_room(h, tripped);
    EACH(b, h) {
        const Response *response = &b->data->response;
        Rise *rise = &b->rise;
        int feeds = b->share > 0, joins = !feeds && rise->top > 0;
        rise->begins = trip->reaction + (joins ? b->wait + response->lighting : 0);
        rise->ramp = response->joining_ramp;
        if (feeds) rise->ramp = response->own_ramp + response->shared_ramp * b->share / total;
        double first = feeds ? b->share + rise->ramp * trip->head_start : response->entry;
        rise->first = MIN(first, rise->top);
        rise->ends = rise->begins + (rise->top - rise->first) / rise->ramp;
    }
}

/* Sets each boiler's flow and slope at `time` after the trip, and gives their sums. Returns the
 * next time at which any of them changes, or HUGE_VAL. */
static double rise_until(House *h, double time, double *flows, double *slopes) {
    double next = HUGE_VAL;
    *flows = *slopes = 0;
    EACH(b, h) {
        Rise *rise = &b->rise;
        rise->flow = rise->top;
        rise->slope = 0;
        if (time < rise->begins) {
            rise->flow = b->share;
            next = MIN(next, rise->begins);
        } else if (time < rise->ends) {
            rise->flow = rise->first + rise->ramp * (time - rise->begins);
            rise->slope = rise->ramp;
            next = MIN(next, rise->ends);
        }
        *flows += rise->flow;
        *slopes += rise->slope;
    }
    return next;
}

/* _losses: sets each boiler's `trial_loss`, with the rises that follow this one's trip. */
static void find_trial_losses(House *h, const Trip *trip, const Boiler *tripped) {
    double total = 0, tops = 0, stored = trip->own_stored;
    EACH(b, h) total += b->share;
    plan_rises(h, trip, total, tripped);
    EACH(b, h) {
        tops += b->rise.top;
        if (b->share > 0 || b->wait <= 0) stored += b->data->response.stored;
    }
    EACH(b, h) {
        b->replaceable = MIN(total, tops - b->rise.top);
        double until_repaired = (total - b->replaceable) * trip->repair_time;
        b->trial_loss = until_repaired - (stored - b->data->response.stored);
    }

    /* Stretch by stretch, until every boiler has been replaced. */
    double time = 0, flows, slopes;
    for (int any_lacking = 1; any_lacking;) {
        double next = rise_until(h, time, &flows, &slopes);
        if (next == HUGE_VAL) break;
        any_lacking = 0;
        EACH(b, h) {
            double lacking = b->replaceable - (flows - b->rise.flow);
            if (b->share <= 0 || lacking <= 0) continue;
            double slope = slopes - b->rise.slope;
            double lacking_for = MIN(next - time, lacking / MAX(slope, TINY));
            b->trial_loss += lacking_for * (lacking - slope * lacking_for / 2);
            any_lacking = 1;
        }
        time = next;
    }
    EACH(b, h) b->trial_loss = b->share > 0 ? MAX(b->trial_loss, 0) : 0;
}

/* trip_losses: sets each boiler's `loss`, from every boiler's `share` and `wait`. */
void find_trip_losses(House *h, const Trip *trip) {
    find_trial_losses(h, trip, NULL);
    EACH(b, h) b->loss = b->trial_loss;
    if (h->electric_boilers < 2 || h->room == HUGE_VAL) return;
    EACH(b, h) {
        if (!b->data->electric || b->share <= 0) continue;
        find_trial_losses(h, trip, b);
        b->loss = b->trial_loss;
    }
}

/* The steam that a feeding boiler raises. It is never quite 0, since the boiler still feeds. */
static double raised(const House *h, const Boiler *b) {
    double fired = b->burning ? b->flame * b->data->burner.full_steam : 0;
    return MAX(h->header->present ? fired : b->steam, FLOW_TOLERANCE);
}

/* TripRisk.add: the risk at the end of the step `now`. */
Risk risk_of_trip(House *h, const Trip *trip, const Step *now) {
    double all_raised = 0, used = MIN(h->delivered, now->drawn[DEMAND_SAMPLES - 1]);
    EACH(b, h) if (b->on) all_raised += raised(h, b);
    EACH(b, h) {
        double until_rested = b->changed + b->data->min_down - (h->time + h->step);
        double until_hot = time_to_get_hot(b);
        b->share = b->on ? used * raised(h, b) / all_raised : 0;
        b->wait = b->in_service ? MAX(until_hot, until_rested) : NEVER;
    }
    find_trip_losses(h, trip);
    double sum = 0;
    int feeding = 0;
    EACH(b, h) {
        sum += b->loss;
        feeding += b->share > 0;
    }
    return (Risk){.mean_loss = sum / MAX(feeding, 1), .all_losses = sum};
}
