/* The rules of control/baselines/lead_lag.py, function by function. */

#include "house.h"

static double lasted(House *h, int timer, int holds) {
    if (!holds) return h->since[timer] = -1;
    if (h->since[timer] < 0) h->since[timer] = h->time;
    return h->time - h->since[timer];
}

static int before(const Boiler *a, const Boiler *b) {
    if (a->is->must_run != b->is->must_run) return a->is->must_run > b->is->must_run;
    if (a->rank != b->rank) return a->rank < b->rank;
    if (a->called != b->called) return a->called;
    return a->hot != b->hot ? a->hot : a < b;
}

/* By insertion, since the order seldom changes. */
static void sort(House *h) {
    for (int i = 1, k; i < h->n; i++) {
        Boiler *b = h->usual[i];
        for (k = i; k && before(b, h->usual[k - 1]); k--) h->usual[k] = h->usual[k - 1];
        h->usual[k] = b;
    }
}

static void list_stages(House *h, int held, int stand_ins) {
    const Rule *rule = h->rule;
    Stage *s = h->stages;
    double largest = 0;
    s->firm = -rule->reserve_flow / (1 + rule->reserve_fraction);
    for (int required = held > 0; required >= 0; required--)
        for (int first = stand_ins; first >= 0; first--)
            for (int i = 0; i < h->n; i++) {
                Boiler *b = h->usual[i];
                if (!b->allowed || b->required != required) continue;
                if (stand_ins && b->stand_in != first) continue;
                s[1] = (Stage){b, s->capacity + b->is->high, s->least + b->is->low,
                               s->floor + b->is->floor, s->capacity + b->is->high};
                s++;
                if (!h->reserve) continue;
                largest = MAX(largest, b->is->high);
                s->firm -= rule->reserve_flow + rule->reserve_largest * largest;
                s->firm /= 1 + rule->reserve_fraction;
            }
    h->top = (int)(s - h->stages);
}

static int needed(const House *h) {
    int k = 0;
    while (k < h->top && h->stages[k].capacity < h->demand) k++;
    return k;
}

static int fits(const House *h) { return h->stages[needed(h)].floor <= h->demand; }

static double room(const House *h, const Stage *s) {
    return h->header->pressure ? 1.1 * s->least : s->floor;
}

static int covering(const House *h) {
    const Stage *s = h->stages;
    if (!h->top || h->demand <= s[1].floor / 2) return 0;
    int k = needed(h);
    while (k < h->top && s[k].firm < h->demand && room(h, s + k + 1) <= h->demand) k++;
    return k;
}

/* Marks them as `picked`, and says whether there are any. */
static int carriers(House *h) {
    int fitting = 0;
    for (int first = 1; first <= h->top; first++) {
        if (h->stages[first].boiler->is->floor > h->demand) continue;
        double least = 0, capacity = 0;
        fitting = 1;
        EACH(b, h) b->picked = 0;
        for (int k = first; k <= h->top; k++) {
            Boiler *b = h->stages[k].boiler;
            if (least + b->is->floor > h->demand) continue;
            b->picked = 1, least += b->is->floor, capacity += b->is->high;
            if (capacity >= h->demand) return 1;
        }
    }
    EACH(b, h) b->picked = 0;
    for (int k = 1; k <= h->top && !fitting; k++)
        if (h->stages[k].boiler->is->floor < 2 * h->demand) return h->stages[k].boiler->picked = 1;
    return 0;
}

static void with_stand_ins(House *h, int held, double called_capacity) {
    list_stages(h, held, 0);
    int back = h->stand_ins && h->demand > 0 && fits(h);
    if (h->stand_ins) list_stages(h, held, 1);
    int fit = fits(h);
    int due = lasted(h, UNFIT, !fit) >= h->rule->down_delay || called_capacity < h->demand;
    if (lasted(h, BACK, back) >= h->rule->up_delay) {
        list_stages(h, held, h->stand_ins = 0);
    } else if (!fit && due && carriers(h)) {
        EACH(b, h) b->stand_in = b->picked;
        list_stages(h, held, h->stand_ins = 1);
    }
}

static int next_stage(House *h, int held) {
    const Rule *rule = h->rule;
    const Stage *s = h->stages;
    const double demand = h->demand;
    int stage = MIN(MAX(h->stage, held), h->top);
    while (stage < h->top && s[stage + 1].boiler->called && demand > rule->stage_up * s[stage].firm)
        stage++;
    double busy = lasted(h, UP, h->low || demand > rule->stage_up * s[stage].firm);
    double missing = lasted(h, SHORT, !h->swinging && demand > s[stage].firm);
    int slack = !h->low && (demand <= 0 || demand < rule->stage_down * s[MAX(stage - 1, 0)].firm);
    int waiting = lasted(h, DOWN, slack) < rule->down_delay;
    if (missing >= (h->reserve ? 0 : rule->shortfall_delay)) stage = MAX(stage, covering(h));
    else if (busy >= rule->up_delay && stage < h->top && demand >= s[stage + 1].least) stage++;
    if (stage <= held) return stage;
    int surplus = demand < MIN(s[stage].floor, (s[stage].floor + s[stage - 1].capacity) / 2);
    double enough = h->header->pressure ? s[stage - 1].capacity : s[stage - 1].firm;
    int cycling = 0 < demand && demand < s[stage].least && demand <= enough;
    if (held && !waiting) {
        const Boiler *last = s[1].boiler;
        for (int k = 2; k <= stage; k++)
            if (before(last, s[k].boiler)) last = s[k].boiler;
        waiting = last->required;
    }
    return stage - (surplus || cycling || !waiting);
}

static void until_ready(House *h) {
    double capacity = 0, least = 0;
    EACH(b, h) capacity += (b->called || (b->wanted && b->on)) * b->ready * b->is->high;
    EACH(b, h) {
        b->wanted = b->called || (b->wanted && (b->on || (capacity < h->demand && b->allowed)));
        least += b->wanted * b->ready * b->is->low;
    }
    if (least > h->demand) EACH(b, h) b->wanted = b->called;
}

void sequence(House *h) {
    int held = 0, warming = 0;
    double called_capacity = 0;
    EACH(b, h) held += b->required, called_capacity += b->called * b->is->high;
    sort(h);
    with_stand_ins(h, held, called_capacity);
    int stage = next_stage(h, held);
    if (stage != h->stage) h->since[UP] = h->since[SHORT] = h->since[DOWN] = -1;
    h->stage = stage;
    EACH(b, h) b->called = b->hot = 0;
    for (int k = 1; k <= stage; k++) {
        Boiler *b = h->stages[k].boiler;
        b->hot = b->called = 1;
        warming |= !b->ready;
    }
    double spares = MIN(h->rule->standby, (h->rule->max_hot ? h->rule->max_hot : h->n) - stage);
    for (int i = 0; i < h->n && spares > 0; i++)
        if (h->usual[i]->available && !h->usual[i]->called) h->usual[i]->hot = 1, spares--;
    if (warming) until_ready(h);
    else EACH(b, h) b->wanted = b->called;
}
