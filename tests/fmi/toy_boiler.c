/* A synthetic boiler with foreign names and units, as FMI 2.0 (or 3.0 with FMI3), for both
   co-simulation and model exchange. tests/fmu_factory.py states its equations and writes
   variables.h. It leaves out the FMI functions that a driver has no need of. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "variables.h"
#ifdef FMI3
#include "fmi3Functions.h"
#define F(name) fmi3##name
#define VALUES , size_t count
typedef fmi3Instance Handle;
#else
#include "fmi2Functions.h"
#define F(name) fmi2##name
#define VALUES
typedef fmi2Component Handle;
#endif
#ifdef NEEDS_RUNTIME
extern int vendor_runtime(void);
#endif

typedef F(Status) Status;
typedef const F(ValueReference) References[];
typedef struct {
    double v[N_VARIABLES], x[3], time;
    char label[64];
    void *environment;
#ifdef FMI3
    fmi3LogMessageCallback log;
#else
    fmi2CallbackLogger log;
#endif
} Model;

#define V(name) (((Model *)c)->v[name])
#define M ((Model *)c)
#define FAULT(kind) (V(fault) == (kind) && V(m_steam) > V(fault_above))

static Status refuse(Handle c, Status status, const char *what) {
#ifdef FMI3
    char text[99];
    snprintf(text, sizeof text, "%s at %g t/h", what, V(m_steam));
    M->log(M->environment, status, "logStatusError", text);
#else
    M->log(M->environment, "toy", status, "logStatusError", "%s at %g t/h", what, V(m_steam));
#endif
    return status;
}

static double need(Handle c) {
    if (V(op_mode) == 0) return 0;
    return V(gain) * V(m_steam) / 3.6 + V(bias);
}

static double gas(Handle c, const double x[]) {
    double flow = (1 - V(tail)) * x[0] + V(tail) * x[1];
    if (FAULT(RIPPLE)) flow *= 1 + 0.1 * sin(M->time / 20);
    return FAULT(NOT_A_NUMBER) ? NAN : flow;
}

static void derivatives(Handle c, const double x[], double dx[]) {
#ifdef BARE
    double cooling = V(feed_cooling) * (V(m_feed) - V(m_steam)) / 3.6;
    dx[0] = (V(m_gas) / 3600 - x[0]) / V(tau);
    dx[1] = V(stiffness) * (x[0] - need(c) - cooling) - V(leak) * (x[1] - V(p_start));
    dx[2] = V(m_gas) / 3600;
#else
    dx[0] = (need(c) - x[0]) / V(tau);
    dx[1] = (need(c) - x[1]) / 2400;
    dx[2] = gas(c, x);
#endif
}

static double get(Handle c, unsigned reference) {
    switch (reference) {
    case m_fuel: return 3600 * gas(c, M->x);
#ifdef BARE
    case p_drum: return M->x[1];
#else
    case p_drum: return V(p_start) + (FAULT(DRIFT) ? M->time / 1e4 : 0);
#endif
    case fuel_total: return M->x[2] / 1000;
    case is_ready: return V(op_mode) > 0;
    case label_length: return (double)strlen(M->label);
    case model_time: return M->time;
    default: return V(reference);
    }
}

static Status misbehave(Handle c) {
    if (FAULT(ERROR)) return refuse(c, F(Error), "drum level low");
    if (FAULT(DISCARD)) return refuse(c, F(Discard), "step rejected");
    if (FAULT(HANG) || FAULT(CRASH)) printf("last words\n");
    if (FAULT(CRASH)) raise(SIGSEGV);
    if (FAULT(EXIT)) exit(3);
    for (volatile int hung = FAULT(HANG); hung;) {}
    if (FAULT(CHATTER)) {
        FILE *file = fopen("toy.log", "w");
        if (file) fclose(file);
        printf("chatter on stdout\n");
        fprintf(stderr, "chatter on stderr\n");
        (void)getchar();
    }
    return F(OK);
}

/* The count lives in the environment, and so outlasts the library, as a leak does. */
static Model *create(void) {
    const char *before = getenv("TOY_INSTANCES");
    char now[16];
    int count = (before ? atoi(before) : 0) + 1;
    snprintf(now, sizeof now, "%d", count);
#ifdef _WIN32
    _putenv_s("TOY_INSTANCES", now);
#else
    extern int setenv(const char *, const char *, int);
    setenv("TOY_INSTANCES", now, 1);
#endif
#ifdef ONCE
    if (count > 1) return NULL;
#endif
#ifdef NEEDS_RUNTIME
    if (!vendor_runtime()) return NULL;
#endif
#ifdef STATIC
    static Model only; /* shared by all instances, and never reset */
    Model *c = &only;
#else
    Model *c = calloc(1, sizeof *c);
#endif
    memcpy(c->v, START, sizeof START);
    c->v[instances] = count;
    return c;
}

void F(FreeInstance)(Handle c) {
#ifndef STATIC
    free(c);
#endif
}

Status F(ExitInitializationMode)(Handle c) {
    V(stubborn) = START[stubborn];
#ifdef BARE
    M->x[0] = V(m_gas) / 3600;
    M->x[1] = V(p_start);
#endif
    return F(OK);
}

static Status do_step(Handle c, double time, double h) {
    double dx[3], y[3];
    if (fabs(time - M->time) > 1e-6) return refuse(c, F(Error), "time is out of step");
    if (h < V(least_step)) return refuse(c, F(Error), "step below the fixed step");
    int n = V(one_euler_step) ? 1 : (int)ceil(h / 0.25);
    for (int k = 0; k < n; k++) {
        derivatives(c, M->x, dx);
        for (int i = 0; i < 3; i++) y[i] = M->x[i] + h / n / 2 * dx[i];
        if (!V(one_euler_step)) derivatives(c, y, dx);
        for (int i = 0; i < 3; i++) M->x[i] += h / n * dx[i];
    }
    M->time = time + h;
    return misbehave(c);
}

/* A time event every 7 s, and a state event when the fast lag passes 0.03 kg/s. */
static double update(Handle c) {
    if (M->time >= 7 * (V(ticks) + 1) - 1e-9) V(ticks)++;
    if (M->x[0] >= 0.03 && V(crossed_at) == 0) V(crossed_at) = M->time;
    return 7 * (V(ticks) + 1);
}

#define ACCESS(Name, Type) \
    Status F(Get##Name)(Handle c, References r, size_t n, Type value[] VALUES) { \
        for (size_t i = 0; i < n; i++) value[i] = (Type)get(c, r[i]); \
        return F(OK); \
    } \
    Status F(Set##Name)(Handle c, References r, size_t n, const Type value[] VALUES) { \
        for (size_t i = 0; i < n; i++) V(r[i]) = value[i]; \
        return F(OK); \
    }
ACCESS(Boolean, F(Boolean))

Status F(GetString)(Handle c, References r, size_t n, F(String) value[] VALUES) {
    value[0] = M->label;
    return F(OK);
}
Status F(SetString)(Handle c, References r, size_t n, const F(String) value[] VALUES) {
    snprintf(M->label, sizeof M->label, "%s", value[0]);
    return F(OK);
}
Status F(Terminate)(Handle c) { return F(OK); }
Status F(EnterEventMode)(Handle c) { return F(OK); }
Status F(EnterContinuousTimeMode)(Handle c) { return F(OK); }
Status F(SetTime)(Handle c, double time) {
    if (V(forward_only) && time < M->time - 1e-9) return refuse(c, F(Error), "time went back");
    M->time = time;
    return F(OK);
}
Status F(SetContinuousStates)(Handle c, const double x[], size_t n) {
    memcpy(M->x, x, sizeof M->x);
    return F(OK);
}
Status F(GetContinuousStates)(Handle c, double x[], size_t n) {
    memcpy(x, M->x, sizeof M->x);
    return F(OK);
}
Status F(GetNominalsOfContinuousStates)(Handle c, double x[], size_t n) {
    x[0] = x[1] = 0.1;
    x[2] = 0; /* against the standard, as some exporters do */
    return F(OK);
}
Status F(GetEventIndicators)(Handle c, double z[], size_t n) {
    z[0] = M->x[0] - 0.03;
    return F(OK);
}
Status F(CompletedIntegratorStep)(Handle c, F(Boolean) kept, F(Boolean) *event, F(Boolean) *end) {
    *event = 0;
    *end = FAULT(TERMINATE);
    return F(OK);
}

#ifdef FMI3
ACCESS(Float64, double)
ACCESS(Float32, float)
ACCESS(Int32, int32_t)
ACCESS(Int64, int64_t)

Handle fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
        bool visible, bool logging, void *environment, fmi3LogMessageCallback log) {
    Model *c = create();
    if (c) c->environment = environment, c->log = log;
    return c;
}
Handle fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
        bool visible, bool logging, bool events, bool early, References r, size_t n,
        void *environment, fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) {
    return fmi3InstantiateModelExchange(name, token, resources, visible, logging, environment, log);
}
Status fmi3EnterInitializationMode(Handle c, bool a, double tolerance, double t, bool b, double end) {
    return fmi3OK;
}
Status fmi3DoStep(Handle c, double time, double h, bool kept, bool *event, bool *end, bool *early,
        double *reached) {
    *event = *early = false;
    *end = FAULT(TERMINATE) || FAULT(TRIP);
    *reached = time + h;
    return FAULT(TRIP) ? fmi3Discard : do_step(c, time, h);
}
Status fmi3UpdateDiscreteStates(Handle c, bool *again, bool *end, bool *nominals, bool *states,
        bool *scheduled, double *next) {
    *again = *end = *nominals = *states = false;
    *scheduled = true;
    *next = update(c);
    return fmi3OK;
}
Status fmi3GetNumberOfContinuousStates(Handle c, size_t *n) { return *n = 3, fmi3OK; }
Status fmi3GetNumberOfEventIndicators(Handle c, size_t *n) { return *n = 1, fmi3OK; }
Status fmi3GetContinuousStateDerivatives(Handle c, double dx[], size_t n) {
    derivatives(c, M->x, dx);
    return misbehave(c);
}
#else
ACCESS(Real, double)
ACCESS(Integer, int)

Handle fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
        const fmi2CallbackFunctions *callbacks, int visible, int logging) {
    Model *c = create();
    if (c) c->environment = callbacks->componentEnvironment, c->log = callbacks->logger;
    return c;
}
Status fmi2SetupExperiment(Handle c, int a, double tolerance, double t, int b, double end) {
    return fmi2OK;
}
Status fmi2EnterInitializationMode(Handle c) { return fmi2OK; }
Status fmi2DoStep(Handle c, double time, double h, int kept) { return do_step(c, time, h); }
Status fmi2NewDiscreteStates(Handle c, fmi2EventInfo *info) {
    memset(info, 0, sizeof *info);
    info->nextEventTimeDefined = 1;
    info->nextEventTime = update(c);
    return fmi2OK;
}
Status fmi2GetDerivatives(Handle c, double dx[], size_t n) {
    derivatives(c, M->x, dx);
    return misbehave(c);
}
#endif
