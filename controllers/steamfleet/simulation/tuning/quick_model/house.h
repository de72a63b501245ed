/* What house.py hands over, in its order and in SI units, and the state of a run. */

enum { CURVE = 257, STARTS = 32 };
enum { MERIT, ROTATE, FIXED };
enum { TRIPPED = -1, OUT, AVAILABLE };

typedef struct {
    double low, floor, high, own_ramp, shared_ramp, allowance, min_up, min_down, must_run;
    double wear, standby_gas, instant, keeps_heat;
    double steam, hot, off_time; /* at time 0 */
    double reach, storage, stroke, fade, light_time, purge, idle, cut_out; /* on a header */
    double gas[CURVE];           /* at even flows from 0 to `high` */
    double off[STARTS], start_time[STARTS], start_gas[STARTS];
} Figures;

typedef struct {
    double order, stage_up, stage_down, up_delay, down_delay, shortfall_delay, standby;
    double max_hot, rotate_after, reserve_flow, reserve_fraction, reserve_largest;
    double low_pressure, band, integral_time, feed_forward, damping; /* on a header */
    double rank[]; /* of a fixed order */
} Rule;

typedef struct {
    double pressure, min_pressure, max_pressure; /* 0 with no header */
    double storage, drop;                        /* its own, and that of a valve at full load */
} Header;

typedef struct {
    double fuel, wear, missing_heat, unmet_kg, light_offs;
    double squares, dip, below; /* of a header's pressure */
} Totals;

typedef struct {
    double demand, samples[3]; /* what the controller sees, and what the users draw */
    double price_row, status_row;
} Step;

typedef struct {
    const Figures *is;
    int available, allowed, required, ready, lit, on;
    int called, wanted, hot, stand_in, picked, lowest, fixed;
    double rank, hours, changed, steam, ramp, floor, ceiling;
    double off_time, time_left, gas_left;
    int burning, cut;
    double position, flame, purge_left, burnt;
} Boiler;

typedef struct {
    Boiler *boiler;
    double capacity, least, floor, firm; /* of the stage that ends with this boiler */
} Stage;

enum { UP, SHORT, DOWN, UNFIT, BACK, TIMERS };

typedef struct {
    const Rule *rule;
    int n, top, stage, stand_ins, reserve;
    Boiler *boilers, **usual;
    Stage *stages; /* from stage 0, which has no boiler */
    double time, demand, since[TIMERS];
    const Header *header;
    int low, swinging;
    double pressure, drawn, error, metered, integral;
} House;

#define EACH(b, house) for (Boiler *b = (house)->boilers; b < (house)->boilers + (house)->n; b++)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Sets each boiler's `wanted` and `hot`. */
void sequence(House *house);

double steady_gas(const Figures *is, double steam);
void drop(House *house, Boiler *boiler);

void begin_header(House *house);
void demand_by_firing(House *house);
void join_and_leave(House *house);
/* One sample of 10 s. It adds each boiler's gas to its `burnt`. */
void hold_pressure(House *house, double demand, Totals *totals);
