/* Integrates an FMI 2.0 model-exchange FMU, with its time, state and step events, by
 * Dormand-Prince 5(4). The method keeps no history, so a restart at every sample costs nothing. */

#include <math.h>
#include <string.h>

#include "dormand_prince.h"
#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

#define TOLERANCE 1e-8
#define MAX_ATTEMPTS 1000 /* steps between two events, beyond which an implicit method is quicker */
#define MAX_EVENT_ITERATIONS 1000

typedef enum { DONE, GAVE_UP, CALL_FAILED, TERMINATED, UNSETTLED } Outcome;

/* stepper.py has the same fields, in the same order. */
typedef struct {
    fmi2SetTimeTYPE *SetTime;
    fmi2GetContinuousStatesTYPE *GetContinuousStates;
    fmi2SetContinuousStatesTYPE *SetContinuousStates;
    fmi2GetDerivativesTYPE *GetDerivatives;
    fmi2GetRealTYPE *GetReal;
    fmi2GetEventIndicatorsTYPE *GetEventIndicators;
    fmi2CompletedIntegratorStepTYPE *CompletedIntegratorStep;
    fmi2EnterEventModeTYPE *EnterEventMode;
    fmi2NewDiscreteStatesTYPE *NewDiscreteStates;
    fmi2EnterContinuousTimeModeTYPE *EnterContinuousTimeMode;
    fmi2Component fmu;
    size_t nx, nz;
    double *nominals, *x, *x_new, *k; /* k has seven rows of nx */
    double *z, *z_new;
    double time, next_event, step, max_step;
    const char *function; /* the last one called, and its status */
    int status, reports_steps;
} Stepper;

#define FAILS(name, arguments) \
    (s->function = "fmi2" #name, (s->status = s->name arguments) > fmi2Warning)

static int move_fails(Stepper *s, double time, const double *x) {
    return FAILS(SetTime, (s->fmu, time)) ||
           (s->nx && FAILS(SetContinuousStates, (s->fmu, x, s->nx)));
}

/* Read the point from which the next step sets out. */
static int reading_fails(Stepper *s) {
    return (s->nx && (FAILS(GetContinuousStates, (s->fmu, s->x, s->nx)) ||
                      FAILS(GetDerivatives, (s->fmu, s->k, s->nx)))) ||
           (s->nz && FAILS(GetEventIndicators, (s->fmu, s->z, s->nz)));
}

/* Try a step, and leave the FMU at its end. Returns the error as a multiple of the tolerance. */
static double attempt(Stepper *s, double end) {
    const size_t nx = s->nx;
    double h = end - s->time, worst = 0;
    size_t i, j, n;
    for (n = nx ? 1 : 6; n < 7; n++) {
        for (i = 0; i < nx; i++) {
            double slope = 0;
            for (j = 0; j < n; j++) slope += RK_A[n][j] * s->k[j * nx + i];
            s->x_new[i] = s->x[i] + h * slope;
        }
        if (move_fails(s, RK_C[n] < 1 ? s->time + RK_C[n] * h : end, s->x_new) ||
            (nx && FAILS(GetDerivatives, (s->fmu, s->k + n * nx, nx))))
            return HUGE_VAL;
    }
    for (i = 0; i < nx; i++) {
        double error = 0;
        for (j = 0; j < 7; j++) error += RK_E[j] * s->k[j * nx + i];
        error = fabs(h * error) / (TOLERANCE * (s->nominals[i] + fabs(s->x[i])));
        if (!isfinite(error) || !isfinite(s->x_new[i])) return HUGE_VAL;
        if (error > worst) worst = error;
    }
    return worst;
}

/* Whether an indicator has changed its sign in the step just tried, which ended at `end`. */
static int has_crossed(Stepper *s, double end) {
    fmi2ValueReference none = 0;
    fmi2Real nothing;
    size_t i;
    if (!s->nz) return 0;
    /* OpenModelica updates the variables that no derivative needs only when one is read, though
     * an indicator may need them. An assert that fails here fails again if the step stands. */
    s->SetTime(s->fmu, end);
    s->GetReal(s->fmu, &none, 0, &nothing);
    if (FAILS(GetEventIndicators, (s->fmu, s->z_new, s->nz))) return 1; /* to find where */
    for (i = 0; i < s->nz; i++)
        if ((s->z[i] > 0) != (s->z_new[i] > 0)) return 1;
    return 0;
}

/* The time just after the first crossing. It bisects, since OpenModelica's indicators are ±1. */
static double locate(Stepper *s, double after, double instant) {
    double before = s->time;
    while (after - before > instant) {
        double middle = (before + after) / 2;
        if (attempt(s, middle) == HUGE_VAL || has_crossed(s, middle))
            after = middle;
        else
            before = middle;
    }
    return after;
}

/* Whether the FMU, having refused a trial, also refuses the point that the step set out from. It
 * is then in its error state, and the first refusal is the one to report. */
static int has_latched(Stepper *s) {
    const char *function = s->function;
    int status = s->status;
    int latched = status == fmi2Fatal || move_fails(s, s->time, s->x) ||
                  (s->nx && FAILS(GetDerivatives, (s->fmu, s->k, s->nx)));
    s->function = function, s->status = status;
    return latched;
}

/* Take one step that meets the tolerance, as far as `target` or a state event. */
static Outcome step(Stepper *s, double target, double instant, int *attempts, int *crossed) {
    while (++*attempts <= MAX_ATTEMPTS && s->step > instant) {
        double h = fmin(s->step, s->max_step);
        int last = h >= target - s->time - instant;
        double end = last ? target : s->time + h, error = attempt(s, end);
        double next = (end - s->time) * (error < 1e-4 ? 5 : fmax(0.1, 0.9 * pow(error, -0.2)));
        s->step = last && error <= 1 ? fmax(next, s->step) : next;
        if (s->status >= fmi2Error && has_latched(s)) return CALL_FAILED;
        if (error > 1) continue;
        if ((*crossed = has_crossed(s, end))) {
            end = locate(s, end, instant);
            if (attempt(s, end) == HUGE_VAL) break;
        }
        if (h == s->max_step) --*attempts; /* a short step that was asked for is no stiffness */
        s->time = end;
        memcpy(s->x, s->x_new, s->nx * sizeof(double));
        memcpy(s->k, s->k + 6 * s->nx, s->nx * sizeof(double));
        return DONE;
    }
    return move_fails(s, s->time, s->x) ? CALL_FAILED : GAVE_UP;
}

static Outcome handle_event(Stepper *s, double instant) {
    /* An FMU serves a time event only once its clock has reached it, to the last bit. */
    double clock = s->next_event <= s->time + instant ? fmax(s->time, s->next_event) : s->time;
    int i;
    if (clock > s->time && FAILS(SetTime, (s->fmu, clock))) return CALL_FAILED;
    if (FAILS(EnterEventMode, (s->fmu))) return CALL_FAILED;
    for (i = 0; i < MAX_EVENT_ITERATIONS; i++) {
        fmi2EventInfo info = {0};
        if (FAILS(NewDiscreteStates, (s->fmu, &info))) return CALL_FAILED;
        if (info.terminateSimulation) return TERMINATED;
        if (info.newDiscreteStatesNeeded) continue;
        s->next_event =
            info.nextEventTimeDefined && info.nextEventTime > clock ? info.nextEventTime : HUGE_VAL;
        return FAILS(EnterContinuousTimeMode, (s->fmu)) ? CALL_FAILED : DONE;
    }
    return UNSETTLED;
}

/* From s->time to `end`, with any event there. After GAVE_UP, the FMU stands at s->time. */
EXPORT int advance(Stepper *s, double end) {
    const double instant = 1e-12 * fmax(end, 1);
    int attempts = 0, event = 1;
    while (end - s->time > instant || s->next_event <= s->time + instant) {
        double target = s->next_event > end - instant ? end : s->next_event;
        fmi2Boolean step_event = fmi2False, terminate = fmi2False;
        int crossed = 0;
        Outcome outcome;
        if (event) {
            attempts = 0;
            if (reading_fails(s)) return CALL_FAILED;
        }
        if (target - s->time > instant && (outcome = step(s, target, instant, &attempts, &crossed)))
            return outcome;
        if (s->reports_steps &&
            FAILS(CompletedIntegratorStep, (s->fmu, fmi2True, &step_event, &terminate)))
            return CALL_FAILED;
        if (terminate) return TERMINATED;
        event = step_event || crossed || s->next_event <= s->time + instant;
        if (event && (outcome = handle_event(s, instant))) return outcome;
    }
    return DONE;
}
