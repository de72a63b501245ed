/* The rules of control/baselines/, function by function. The Python explains them, and is right
 * where the two differ. tests/simulation/test_two_sequencers.py compares every decision. */

#include <math.h>

#include "house.h"

#define NOT_HOLDING (-1.0)

/* Timers.lasted: for how long the condition has held without a break, or NOT_HOLDING. */
static double lasted(House *h, int timer, int holds) {
    if (!holds) {
        h->since[timer] = NOT_HOLDING;
        return NOT_HOLDING;
    }
    if (h->since[timer] == NOT_HOLDING) h->since[timer] = h->time;
    return h->time - h->since[timer];
}

static int keeps_reserve(const Rule *rule) {
    return rule->reserve_flow || rule->reserve_fraction || rule->reserve_largest;
}

/* HeaderState.fired: the steam that the burners are fired for, on average if they cycle. */
static double fired_steam(const House *h, double capacity) {
    double fired = 0, least = 0;
    EACH(b, h) {
        if (!b->on) continue;
        if (b->burning) fired += b->position * b->data->high;
        least += b->data->low;
    }
    if (fired <= AT_LEAST_FIRE * least) {
        double most = fired > 0 ? JUST_OVER * least : capacity;
        fired = MIN(h->demand, most);
    }
    return MIN(fired, JUST_UNDER * capacity);
}

/* FiringRateGauge.read */
static void read_firing_rate(House *h) {
    double capacity = 0, smallest_load = HUGE_VAL;
    int just_joined = 0, just_left = 0;
    EACH(b, h) {
        int recent = h->time < b->changed + INTERSTAGE;
        just_joined |= recent && b->on;
        just_left |= recent && !b->on;
        smallest_load = MIN(smallest_load, b->data->low);
        if (b->on) capacity += b->high;
    }
    h->low_pressure = h->pressure < h->rule->low_pressure && !just_joined;
    h->settling = just_left && !h->low_pressure;
    if (h->low_pressure) h->demand = MAX(JUST_OVER * capacity, smallest_load);
    else h->demand = fired_steam(h, capacity);
}

/* It is part of every stage. */
static int is_held(const Boiler *b) { return b->required || b->ahead; }

/* Whether a is staged before b. */
static int comes_before(const Boiler *a, const Boiler *b) {
    if (a->ahead != b->ahead) return a->ahead;
    if (a->data->electric != b->data->electric) return b->data->electric;
    if (a->data->must_run != b->data->must_run) return a->data->must_run;
    if (a->rank != b->rank) return a->rank < b->rank;
    if (a->called != b->called) return a->called;
    if (a->hot != b->hot) return a->hot;
    return a < b;
}

/* By insertion, since the order seldom changes. */
static void sort_line(House *h) {
    for (int i = 1; i < h->n; i++) {
        Boiler *b = h->in_line[i];
        int k = i;
        for (; k > 0 && comes_before(b, h->in_line[k - 1]); k--) h->in_line[k] = h->in_line[k - 1];
        h->in_line[k] = b;
    }
}

/* LeadLag._order */
static void put_in_line(House *h, const double *ranks) {
    for (int i = 0; i < h->n; i++) {
        Boiler *b = h->boilers + i;
        if (b->on) b->running_time += h->step;
        if (h->rule->order != ROTATE) b->rank = ranks[i];
        else b->rank = b->running_time - (b->called ? h->rule->rotate_after : 0);
    }
    sort_line(h);
}

/* LeadLag._placed, and the count of LeadLag._recount. Returns whether one has gone back. */
static int place_electric(House *h) {
    int changed = 0, gone_back = 0, stage = 0;
    EACH(b, h) {
        int keeps_place = b->data->must_run || (b->ahead && b->required);
        int ahead = b->data->electric && b->allowed && (b->first || keeps_place);
        stage += ahead || (b->called && !b->ahead);
        changed |= ahead != b->ahead;
        gone_back |= b->ahead && !ahead;
        b->ahead = ahead;
    }
    if (changed) {
        h->stage = stage;
        sort_line(h);
    }
    return gone_back;
}

static void add_stage(House *h, Boiler *b) {
    const Stage *lower = h->stages + h->top;
    double capacity = lower->capacity + b->high;
    h->top++;
    h->stages[h->top] = (Stage){
        .last = b,
        .capacity = capacity,
        .least = lower->least + b->data->low,
        .floor = lower->floor + b->data->floor,
        .firm = capacity,
    };
}

static void take_off_reserve(House *h) {
    const Rule *rule = h->rule;
    double largest = 0;
    for (int k = 0; k <= h->top; k++) {
        Stage *stage = h->stages + k;
        if (k > 0 && rule->reserve_largest) largest = MAX(largest, stage->last->high);
        double spare = rule->reserve_flow + largest;
        stage->firm = (stage->capacity - spare) / (1 + rule->reserve_fraction);
    }
}

/* LeadLag._stages: the required boilers come first, and in each group the stand-ins do. */
static void list_stages(House *h, int held, int with_stand_ins) {
    h->top = 0;
    for (int required = held > 0; required >= 0; required--) {
        for (int stand_in = with_stand_ins; stand_in >= 0; stand_in--) {
            for (int i = 0; i < h->n; i++) {
                Boiler *b = h->in_line[i];
                if (!b->allowed || is_held(b) != required) continue;
                if (with_stand_ins && b->stand_in != stand_in) continue;
                add_stage(h, b);
            }
        }
    }
    if (keeps_reserve(h->rule)) take_off_reserve(h);
}

/* The first stage that is big enough for the demand, or the top one. */
static int big_enough(const House *h, double demand) {
    int k = 0;
    while (k < h->top && h->stages[k].capacity < demand) k++;
    return k;
}

/* Stages.fits */
static int fits(const House *h) { return h->stages[big_enough(h, h->demand)].floor <= h->demand; }

/* Stages.covering, at the whole of the firm capacity. */
static int covering(const House *h, double demand) {
    const Stage *s = h->stages;
    if (h->top == 0 || demand <= s[1].floor / 2) return 0;
    int k = big_enough(h, demand);
    for (; k < h->top && s[k].firm < demand; k++) {
        double least_for_reserve = h->header->present ? s[k + 1].least : s[k + 1].floor;
        if (least_for_reserve > demand) break;
    }
    return k;
}

/* carriers: marks them as `picked`, and returns whether there are any. */
static int pick_carriers(House *h) {
    int any_fits = 0;
    for (int first = 1; first <= h->top; first++) {
        if (h->stages[first].last->data->floor > h->demand) continue;
        double least = 0, capacity = 0;
        any_fits = 1;
        EACH(b, h) b->picked = 0;
        for (int k = first; k <= h->top; k++) {
            Boiler *b = h->stages[k].last;
            if (least + b->data->floor > h->demand) continue;
            b->picked = 1;
            least += b->data->floor;
            capacity += b->high;
            if (capacity >= h->demand) return 1;
        }
    }
    if (any_fits) return 0;
    EACH(b, h) b->picked = 0;
    for (int k = 1; k <= h->top; k++) {
        Boiler *b = h->stages[k].last;
        b->picked = b->data->floor < 2 * h->demand;
        if (b->picked) return 1;
    }
    return 0;
}

/* LeadLag._with_stand_ins. `held` is the number of required boilers. */
static void list_stages_with_stand_ins(House *h, int held) {
    double called_capacity = 0;
    EACH(b, h) if (b->called) called_capacity += b->high;
    list_stages(h, held, 0);
    int usual_fit_again = h->has_stand_ins && h->demand > 0 && fits(h);
    if (h->has_stand_ins) list_stages(h, held, 1);
    int unfit = !fits(h);
    double unfit_for = lasted(h, UNFIT, unfit);
    int due = unfit_for >= h->rule->down_delay || called_capacity < h->demand;
    if (lasted(h, FITS_AGAIN, usual_fit_again) >= h->rule->up_delay) {
        h->has_stand_ins = 0;
        list_stages(h, held, 0);
    } else if (unfit && due && pick_carriers(h)) {
        EACH(b, h) b->stand_in = b->picked;
        h->has_stand_ins = 1;
        list_stages(h, held, 1);
    }
}

/* LeadLag._carried_over */
static int carried_over(const House *h, int held) {
    const Stage *s = h->stages;
    int stage = CLIP(h->stage, held, h->top);
    while (stage < h->top && s[stage + 1].last->called &&
           h->demand > h->rule->stage_up * s[stage].firm)
        stage++;
    return stage;
}

/* Stages.too_big */
static int too_big(const House *h, int stage) {
    const Stage *now = h->stages + stage, *lower = now - 1;
    int surplus = h->demand < MIN(now->floor, (now->floor + lower->capacity) / 2);
    double lower_carries = h->header->present ? lower->capacity : lower->firm;
    int cycling = 0 < h->demand && h->demand < now->least && h->demand <= lower_carries;
    return surplus || cycling;
}

/* The boiler of this stage that is last in line, and so the one to leave. */
static const Boiler *next_to_leave(const House *h, int stage) {
    const Boiler *last = h->stages[1].last;
    for (int k = 2; k <= stage; k++)
        if (comes_before(last, h->stages[k].last)) last = h->stages[k].last;
    return last;
}

/* LeadLag._during_hand_back */
static void settle_during_hand_back(House *h) {
    EACH(b, h) if (b->data->electric && b->on && !b->called) h->settling = !h->low_pressure;
}

/* LeadLag._ends_in_backup */
static int ends_in_backup(const House *h, int stage) {
    if (!h->electric_boilers || stage < 1 || stage > h->top) return 0;
    return h->stages[stage].last->data->electric && !is_held(h->stages[stage].last);
}

/* LeadLag._next_stage */
static int next_stage(House *h, int held) {
    const Rule *rule = h->rule;
    const Stage *s = h->stages;
    const double demand = h->demand;
    int stage = carried_over(h, held);

    double firm = s[stage].firm, lower_firm = s[MAX(stage - 1, 0)].firm;
    double stage_up = ends_in_backup(h, stage + 1) ? 1 : rule->stage_up;
    double stage_down = ends_in_backup(h, stage) ? 1 : rule->stage_down;
    int busy = h->low_pressure || demand > stage_up * firm;
    int shortfall = !h->settling && demand > firm;
    int slack = !h->low_pressure && (demand <= 0 || demand < stage_down * lower_firm);
    double busy_for = lasted(h, BUSY, busy);
    double short_for = lasted(h, SHORTFALL, shortfall);
    double slack_for = lasted(h, SLACK, slack);

    if (short_for >= (keeps_reserve(rule) ? 0 : rule->shortfall_delay)) {
        int needed = covering(h, demand);
        stage = MAX(stage, needed);
    } else if (busy_for >= rule->up_delay && stage < h->top && demand >= s[stage + 1].least) {
        stage++;
    }

    if (stage <= held) return stage;
    if (too_big(h, stage)) return stage - 1;
    if (slack_for >= rule->down_delay && !is_held(next_to_leave(h, stage))) return stage - 1;
    return stage;
}

/* LeadLag._until_ready */
static void keep_until_ready(House *h) {
    double ready_capacity = 0, ready_least = 0;
    EACH(b, h) {
        int staying = b->called || (b->wanted && b->on);
        if (staying && b->ready) ready_capacity += b->high;
    }
    int steam_missing = ready_capacity < h->demand;
    EACH(b, h) {
        b->wanted = b->called || (b->wanted && (b->on || (steam_missing && b->allowed)));
        if (b->wanted && b->ready) ready_least += b->data->low;
    }
    if (ready_least > h->demand) EACH(b, h) b->wanted = b->called;
}

/* LeadLag._spares: makes them `hot`. */
static void keep_spares_hot(House *h) {
    int most_hot = h->rule->max_hot ? h->rule->max_hot : h->n;
    int counted = h->stage;
    if (h->electric_boilers) EACH(b, h) counted -= b->called && b->ahead;
    int spares = MIN(h->rule->standby, most_hot - counted);
    for (int i = 0; i < h->n && spares > 0; i++) {
        Boiler *b = h->in_line[i];
        if (!b->available || b->called) continue;
        b->hot = 1;
        spares--;
    }
}

/* The first decision starts from the boilers as they are found. */
static void take_over(House *h) {
    EACH(b, h) {
        b->called = b->wanted = b->on;
        b->hot = b->ready;
        h->stage += b->on;
    }
    for (int timer = 0; timer < TIMERS; timer++) h->since[timer] = NOT_HOLDING;
    h->started = 1;
}

/* LeadLag.choose: sets each boiler's `wanted` and `hot`. `ranks` and `price` have an entry per
 * boiler. */
void sequence(House *h, const double *ranks, const double *price) {
    if (h->header->present) read_firing_rate(h);
    if (!h->started) take_over(h);
    put_in_line(h, ranks);
    int held = 0, gone_back = 0;
    if (h->electric_boilers) {
        switch_by_price(h, price);
        gone_back = place_electric(h);
    }
    EACH(b, h) held += is_held(b);
    list_stages_with_stand_ins(h, held);
    if (gone_back) {
        int needed = covering(h, MAX(h->demand, h->last_demand));
        h->stage = MAX(h->stage, needed);
    }
    if (h->header->present && h->electric_boilers) settle_during_hand_back(h);
    h->last_demand = h->demand;
    int stage = next_stage(h, held);
    if (stage != h->stage) h->since[BUSY] = h->since[SHORTFALL] = h->since[SLACK] = NOT_HOLDING;
    h->stage = stage;

    int all_ready = 1;
    EACH(b, h) b->called = b->hot = 0;
    for (int k = 1; k <= stage; k++) {
        Boiler *b = h->stages[k].last;
        b->called = b->hot = 1;
        all_ready &= b->ready;
    }
    keep_spares_hot(h);
    if (all_ready) EACH(b, h) b->wanted = b->called;
    else keep_until_ready(h);
    if (h->electric_boilers) {
        keep_feeding_on(h);
        give_way(h);
    }
}
