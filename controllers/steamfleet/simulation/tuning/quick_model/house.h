/* The state of a run of the quick model, and what its files call of each other.
 *
 * layout.h is written by layout.py, which explains the constants and the structs that come from
 * the Python. Units are SI. */

#include "layout.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

#define FLOW_TOLERANCE 1e-9 /* kg/s, against rounding */

/* After a trip, a boiler's flow is a line from `first` at `begins` up to `top` at `ends`. */
typedef struct {
    double begins, ends, first, top, ramp;
    double flow, slope; /* at the time that is being looked at */
} Rise;

typedef struct {
    const BoilerData *data;

    int in_service; /* available, or lacking only room under the import limit */

    /* As in the controller's Situation. */
    int available, ready, allowed, required;
    int on;         /* it feeds the users */
    double changed; /* when it last joined or left */
    double high;    /* its capacity, or what the import limit leaves it */

    /* The sequencer's. */
    int called;      /* it is part of the stage */
    int wanted, hot; /* the decision: it should feed; it should be lit */
    int stand_in;    /* it comes before boilers that are too big for the demand */
    int picked;      /* the answer of pick_carriers */
    int first;       /* it is electric, and its price puts it first */
    int ahead;       /* it is electric, and part of every stage */
    double rank, running_time;

    /* Its heat. */
    int lit;
    double off_time;            /* for how long it has cooled */
    double time_left, gas_left; /* of its start */
    double feeding_gas;         /* kg burnt for steam in this step */

    double floor, ceiling; /* the flows that it may be given in this step or sample */

    /* With no header. */
    double steam, ramp;
    int near_minimum; /* within one ramp of its least load */
    int settled;      /* share_load has fixed its flow */

    /* On a header. */
    int burning, cut_out;
    double position, flame; /* firing rates: the actuator's, and the fire's, which lags it */
    double purge_left;

    /* If there were a trip now. */
    double share, wait; /* the users' steam that it gives; if none, the time until it could join */
    Rise rise;
    double replaceable, loss; /* if it is the one: the flow that the others reach, and the kg lost */
    double trial_loss;        /* `loss`, while it is being worked out */
} Boiler;

/* The first n boilers of the order, with the sums of their limits. */
typedef struct {
    Boiler *last;
    double capacity, least, floor;
    double firm; /* the capacity less the reserve */
} Stage;

/* Conditions that the sequencer acts on once they have lasted. */
enum { BUSY, SHORTFALL, SLACK, UNFIT, FITS_AGAIN, TIMERS };

typedef struct {
    const Rule *rule;
    const Header *header;
    int n, electric_boilers;
    Boiler *boilers;
    double time, step;
    double demand;    /* as the sequencer sees it */
    double delivered; /* to the users, in the last step or sample */
    double surplus;   /* the kg that were made for nobody in the last step */

    /* The grid's. */
    double room;        /* the kWh/s that the electric boilers may draw together */
    double metered_sum; /* of the site's import in each step of the metered interval so far */
    int metered_steps;

    /* The sequencer's. */
    int started, stage, top, has_stand_ins;
    Boiler **in_line; /* all boilers, from the lead on */
    Stage *stages;    /* from stage 0, which has no boiler, to stage `top` */
    double since[TIMERS], last_demand;
    int low_pressure, settling; /* as in DemandReading */

    /* On a header. The last three are the master's e, q and I. */
    double pressure, error, metered, integral;
} House;

#define EACH(b, house) for (Boiler *b = (house)->boilers; b < (house)->boilers + (house)->n; b++)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLIP(x, low, high) MIN(MAX(x, low), high)

/* house.c */
int open_house(House *h, const BoilerData *data);
void close_house(House *h);
void observe(House *h, const int *status);
void decide_step(House *h, double time, const Step *now, const double *ranks, const double *prices);

/* boiler.c */
double steady_gas(const BoilerData *data, double steam);
double steady_steam(const BoilerData *data, double gas);
double gas_to_get_hot(const Boiler *b);
double time_to_get_hot(const Boiler *b);
double warm_or_cool(Boiler *b, double step, Totals *totals);
int stays_lit(const Boiler *b);
int should_feed(const Boiler *b);
void stop_feeding(Boiler *b, double time);

/* trip.c */
void find_trip_losses(House *h, const Trip *trip);
Risk risk_of_trip(House *h, const Trip *trip, const Step *now);

/* sequencer.c */
void sequence(House *h, const double *ranks, const double *price);

/* electric.c */
void switch_by_price(House *h, const double *price);
void keep_feeding_on(House *h);
void give_way(House *h);
void set_electric_flows(House *h, double total);

/* grid.c */
double boiler_room(double import_limit, double site_load);
void share_import(House *h, const Step *now);
void meter_import(House *h, const Step *steps, int k, int count, double power, double *peaks);

/* direct.c and header.c each set up a run, and carry out one step of the sequencer's decision. */
void begin_direct(House *h);
void load_direct(House *h);
void feed_direct(House *h, const Step *now, Totals *totals);
void begin_header(House *h);
void feed_header(House *h, const Step *now, Totals *totals);
