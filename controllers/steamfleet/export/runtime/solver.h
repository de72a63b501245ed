/* Time stepping: Dormand-Prince 5(4) with error control, from one sample to the next.
 *
 * model.h gives the sizes, the tables and five functions of (time, values, ticks):
 *   model_inputs       the start values of the inputs
 *   model_initialize   all values at the start
 *   model_derivatives  the derivatives of the states, then the switches: where one of those
 *                      passes zero, a derivative may jump
 *   model_sample       the discrete values after a tick of the clocks marked in `ticks`
 *   model_update       the algebraic values
 * Each also returns the number of the first assert that fails, or 0.
 * The values are ordered: states, discrete, algebraic, calculated parameters, settable.
 */

#include "dormand_prince.h"

#define TOLERANCE 1e-8
#define MAX_ATTEMPTS 100000 /* sub-steps between two stops */
#define RESOLUTION 1e-3 /* seconds: no longer pulse is stepped over */

/* All that changes in a run. It holds no pointer, so a copy is a saved state. */
typedef struct {
    double time;
    double step; /* the sub-step to try next */
    double ticks[N_CLOCKS + 1]; /* how often each clock has ticked since its phase */
    double values[N_VALUES + 1];
    char given[N_INPUTS + 1]; /* which inputs have been set */
    int phase; /* of the FMI calling sequence */
    int stale; /* a value was set since the algebraic ones were computed */
} State;

typedef int Equations(const double **, double **, casadi_int *, double *, int);

static const double no_ticks[N_CLOCKS + 1] = {0};

/* The functions below return NULL, or a message that says why the run cannot go on. */

static const char *evaluate(Equations *equations, double time, const double *values,
                            const double *ticks, double *result) {
    const double *arguments[N_POINTERS] = {0};
    double *results[N_POINTERS] = {0};
    double work[N_WORK], failed = 0;
    casadi_int integers[N_WORK];
    arguments[0] = &time, arguments[1] = values, arguments[2] = ticks;
    results[0] = result, results[1] = &failed;
    equations(arguments, results, integers, work, 0);
    return assert_messages[(int)failed];
}

/* Replace `count` values, from `first` on, by the result of the equations. */
static const char *assign(State *s, Equations *equations, const double *ticks, int first,
                          int count) {
    double result[N_VALUES + 1];
    const char *problem = evaluate(equations, s->time, s->values, ticks, result);
    int i;
    memcpy(s->values + first, result, count * sizeof(double));
    for (i = 0; i < count && !problem; i++)
        if (!isfinite(result[i])) problem = not_finite_messages[first + i];
    return problem;
}

static const char *update(State *s) {
    s->stale = 0;
    return assign(s, model_update, no_ticks, N_STATES + N_DISCRETE, N_ALGEBRAIC);
}

/* An input that nobody has set follows the parameters in its start value. */
static const char *initialize(State *s) {
    double inputs[N_INPUTS + 1];
    int i;
    evaluate(model_inputs, s->time, s->values, no_ticks, inputs);
    for (i = 0; i < N_INPUTS; i++)
        if (!s->given[i]) s->values[N_COMPUTED + i] = inputs[i];
    s->stale = 0;
    return assign(s, model_initialize, no_ticks, 0, N_COMPUTED);
}

static double next_tick(const State *s, int clock) {
    return clock_phases[clock] + s->ticks[clock] * clock_periods[clock];
}

/* A caller's sum of steps misses a sample time by rounding; this much counts as a hit. */
static double slack(double time, int clock) {
    return 1e-7 * clock_periods[clock] + 1e-14 * fabs(time);
}

static void start_clocks(State *s) {
    int c;
    for (c = 0; c < N_CLOCKS; c++)
        s->ticks[c] =
            fmax(0, ceil((s->time - slack(s->time, c) - clock_phases[c]) / clock_periods[c]));
}

/* Run the when-equations of the clocks that are due, and bring all values up to date. */
static const char *sample(State *s) {
    double due[N_CLOCKS + 1] = {0};
    const char *problem = NULL;
    int c, any = 0;
    for (c = 0; c < N_CLOCKS; c++)
        if (next_tick(s, c) <= s->time + slack(s->time, c)) due[c] = any = 1, s->ticks[c]++;
    if (any) problem = assign(s, model_sample, due, N_STATES, N_DISCRETE);
    return problem ? problem : update(s);
}

/* One interval without a sample. The equations see a time just inside it, so that a jump such
 * as `time < 65` at either end belongs to the neighbour. */
typedef struct {
    double start, length, done;
    double x[N_STATES + 1], k[7][N_STATES + N_SWITCHES + 1];
    const char *problem; /* the assert that failed at the last stage */
} Interval;

static void stage(State *s, Interval *v, double elapsed, double *k) {
    double margin = fmin(4e-16 * (fabs(v->start) + v->length), 0.5 * v->length);
    double time = v->start + fmin(fmax(elapsed, margin), v->length - margin);
    v->problem = evaluate(model_derivatives, time, s->values, no_ticks, k);
}

/* Try a sub-step from v->x into the states. Returns its error as a multiple of the tolerance. */
static double attempt(State *s, Interval *v, double h) {
    double worst = 0;
    int i, j, n;
    for (n = 1; n < 7; n++) {
        for (i = 0; i < N_STATES; i++) {
            double slope = 0;
            for (j = 0; j < n; j++) slope += RK_A[n][j] * v->k[j][i];
            s->values[i] = v->x[i] + h * slope;
        }
        stage(s, v, v->done + RK_C[n] * h, v->k[n]);
    }
    for (i = 0; i < N_STATES; i++) {
        double error = 0;
        for (j = 0; j < 7; j++) error += RK_E[j] * v->k[j][i];
        error = fabs(h * error) / (TOLERANCE * (state_nominals[i] + fabs(v->x[i])));
        if (!isfinite(error) || !isfinite(s->values[i])) return HUGE_VAL;
        if (error > worst) worst = error;
    }
    return worst;
}

/* The longest sub-step in which, going by the last attempt, no switch moves by more than its
 * distance from zero. So steps shrink towards a jump, and cannot pass both edges of a pulse. */
static double clear_step(const Interval *v, double h) {
    double longest = HUGE_VAL;
    int i, n;
    for (i = N_STATES; i < N_STATES + N_SWITCHES; i++) {
        double low = HUGE_VAL, high = -HUGE_VAL;
        for (n = 0; n < 7; n++) low = fmin(low, v->k[n][i]), high = fmax(high, v->k[n][i]);
        if (high - low > TOLERANCE)
            longest = fmin(longest, h * fmax(0, fmax(low, -high)) / (high - low));
    }
    return longest;
}

static const char *integrate(State *s, double end) {
    Interval v;
    int attempts;
    v.start = s->time, v.length = end - s->time, v.done = 0;
    memcpy(v.x, s->values, N_STATES * sizeof(double));
    stage(s, &v, 0, v.k[0]);
    if (v.problem) return v.problem;
    for (attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
        int last = s->step >= v.length - v.done;
        double h = last ? v.length - v.done : s->step;
        double error = attempt(s, &v, h);
        double next = h * (error < 1e-4 ? 5 : fmax(0.1, 0.9 * pow(error, -0.2)));
        double clear = error > 1 ? HUGE_VAL : clear_step(&v, h);
        double cautious = fmax(RESOLUTION, fmax(0.1 * h, 0.5 * clear));
        s->step = last && error <= 1 ? fmax(next, s->step) : next;
        if (cautious < s->step) {
            s->step = cautious;
            attempts -= h >= RESOLUTION; /* steps this long reach the end by themselves */
        }
        if (clear < h && h > RESOLUTION) continue;
        if (error > 1) {
            if (v.done + next == v.done) break;
            continue;
        }
        v.done += h;
        s->time = last ? end : v.start + v.done;
        if (last || v.problem) return v.problem;
        memcpy(v.x, s->values, N_STATES * sizeof(double));
        memcpy(v.k[0], v.k[6], sizeof v.k[0]);
    }
    memcpy(s->values, v.x, N_STATES * sizeof(double));
    if ((v.problem = update(s))) return v.problem;
    return "The solver cannot go on: the equations are too stiff, switch without end, or give "
           "no finite result. Check the parameters, or export the model with OpenModelica.";
}

/* The first sample or time event on the way to `end`. */
static double next_stop(const State *s, double end) {
    double stop = end;
    int i;
    for (i = 0; i < N_CLOCKS; i++)
        if (next_tick(s, i) < end - slack(end, i)) stop = fmin(stop, next_tick(s, i));
    for (i = 0; i < N_TIME_EVENTS; i++)
        if (time_events[i] > s->time) stop = fmin(stop, time_events[i]);
    return stop;
}

static const char *advance(State *s, double end) {
    const char *problem = NULL;
    while (s->time < end && !problem) {
        double stop = next_stop(s, end);
        if (stop > s->time) {
            if (N_STATES > 0 && (problem = integrate(s, stop))) break;
            s->time = stop;
        }
        problem = sample(s);
    }
    return problem;
}
