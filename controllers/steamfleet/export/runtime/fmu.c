/* The FMI 2.0 co-simulation interface around one model. Instances share only constants. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

#include "model.h"
#include "solver.h"

enum { INSTANTIATED = 1, INITIALIZING = 2, RUNNING = 4, TERMINATED = 8, FAILED = 16 };

typedef struct {
    State state;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    char *name;
} Instance;

/* The text goes to the logger as its format, because not every importer expands arguments. */
static fmi2Status refuse(const Instance *m, const char *text) {
    char format[2048];
    size_t n = 0;
    if (!m || !m->logger) return fmi2Error;
    for (; *text && n < sizeof format - 2; text++) {
        if (*text == '%' || *text == '#') format[n++] = *text;
        format[n++] = *text;
    }
    format[n] = 0;
    m->logger(m->environment, m->name, fmi2Error, "logStatusError", format);
    return fmi2Error;
}

static fmi2Status refuse_about(const Instance *m, const char *subject, const char *predicate) {
    char text[1000];
    snprintf(text, sizeof text, "%s %s", subject, predicate);
    return refuse(m, text);
}

static fmi2Status conclude(Instance *m, const char *problem) {
    char when[48];
    if (!problem) return fmi2OK;
    m->state.phase = FAILED;
    snprintf(when, sizeof when, "At %.10g s:", m->state.time);
    return refuse_about(m, when, problem);
}

#define REQUIRE(phases)                       \
    Instance *m = (Instance *)c;              \
    if (!m || !(m->state.phase & (phases)))   \
    return refuse_about(m, __func__, "is not allowed in this state of the FMU.")
#define ANY_PHASE (~0)

static void reset(State *s) {
    memset(s, 0, sizeof *s);
    memcpy(s->values, start_values, N_VALUES * sizeof(double));
    s->step = N_SWITCHES ? RESOLUTION : HUGE_VAL;
    s->phase = INSTANTIATED;
    s->stale = 1;
}

/* Life cycle */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    Instance *m;
    if (!name || !(m = (Instance *)calloc(1, sizeof *m + strlen(name) + 1))) return NULL;
    m->name = (char *)(m + 1);
    memcpy(m->name, name, strlen(name));
    if (callbacks) m->logger = callbacks->logger, m->environment = callbacks->componentEnvironment;
    if (type != fmi2CoSimulation || !guid || strcmp(guid, MODEL_GUID)) {
        refuse(m, "This FMU is for co-simulation, and its GUID is " MODEL_GUID ".");
        free(m);
        return NULL;
    }
    reset(&m->state);
    return m;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String kinds[]) {
    return fmi2OK; /* only errors are logged, and they always are */
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    REQUIRE(INSTANTIATED);
    if (!isfinite(start)) return refuse(m, "The start time is not a finite number.");
    m->state.time = start;
    m->state.stale = 1;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    REQUIRE(INSTANTIATED);
    m->state.phase = INITIALIZING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    const char *problem;
    REQUIRE(INITIALIZING);
    m->state.phase = RUNNING;
    start_clocks(&m->state);
    problem = initialize(&m->state);
    return conclude(m, problem ? problem : sample(&m->state));
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    REQUIRE(RUNNING);
    if (!(step >= 0 && isfinite(step)))
        return refuse(m, "The communication step must be finite and not negative.");
    if (!(fabs(time - m->state.time) <= 1e-6 * (1 + step) + 1e-12 * fabs(m->state.time)))
        return refuse(m, "A step must begin where the last one ended.");
    return conclude(m, advance(&m->state, time + step));
}

fmi2Status fmi2Terminate(fmi2Component c) {
    REQUIRE(RUNNING | FAILED);
    if (m->state.phase == RUNNING) m->state.phase = TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) {
    REQUIRE(ANY_PHASE);
    reset(&m->state);
    return fmi2OK;
}

/* Values. A value reference is an index into State.values, whatever the type. */

static fmi2Status refresh(Instance *m) {
    State *s = &m->state;
    if (!s->stale || s->phase == FAILED) return fmi2OK;
    if (s->phase & (RUNNING | TERMINATED)) return conclude(m, update(s));
    initialize(s); /* asserts wait until all parameters are set */
    return fmi2OK;
}

static fmi2Status get(Instance *m, fmi2ValueReference reference, double *value) {
    if (reference >= N_VALUES) return refuse(m, "There is no such value reference.");
    if (reference < N_COMPUTED + N_INPUTS * (m->state.phase < RUNNING) && refresh(m) != fmi2OK) return fmi2Error;
    *value = m->state.values[reference];
    return fmi2OK;
}

static fmi2Status set(Instance *m, fmi2ValueReference reference, double value) {
    if (reference >= N_VALUES) return refuse(m, "There is no such value reference.");
    if (reference < N_COMPUTED)
        return refuse_about(m, names[reference], "is calculated, and cannot be set.");
    if (reference >= N_COMPUTED + N_INPUTS && m->state.phase == RUNNING)
        return refuse_about(m, names[reference], "can only be set before the run starts.");
    if (!isfinite(value)) return refuse_about(m, names[reference], "must be a finite number.");
    if (reference < N_COMPUTED + N_INPUTS && !m->state.given[reference - N_COMPUTED])
        m->state.given[reference - N_COMPUTED] = m->state.stale = 1;
    if (m->state.values[reference] != value) m->state.values[reference] = value, m->state.stale = 1;
    return fmi2OK;
}

#define GETTER(function, Type, converted)                                                      \
    fmi2Status function(fmi2Component c, const fmi2ValueReference r[], size_t n, Type out[]) { \
        size_t i;                                                                              \
        double value = 0;                                                                      \
        REQUIRE(ANY_PHASE);                                                                    \
        for (i = 0; i < n; i++) {                                                              \
            if (get(m, r[i], &value) != fmi2OK) return fmi2Error;                              \
            out[i] = converted;                                                                \
        }                                                                                      \
        return fmi2OK;                                                                         \
    }
#define SETTER(function, Type, converted)                                                           \
    fmi2Status function(fmi2Component c, const fmi2ValueReference r[], size_t n, const Type in[]) { \
        size_t i;                                                                                   \
        REQUIRE(INSTANTIATED | INITIALIZING | RUNNING);                                             \
        for (i = 0; i < n; i++)                                                                     \
            if (set(m, r[i], converted) != fmi2OK) return fmi2Error;                                \
        return fmi2OK;                                                                              \
    }

GETTER(fmi2GetReal, fmi2Real, value)
GETTER(fmi2GetInteger, fmi2Integer, fabs(value) < 2147483648.0 ? (fmi2Integer)value : 0)
GETTER(fmi2GetBoolean, fmi2Boolean, value != 0)
SETTER(fmi2SetReal, fmi2Real, in[i])
SETTER(fmi2SetInteger, fmi2Integer, in[i])
SETTER(fmi2SetBoolean, fmi2Boolean, in[i] != 0)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference r[], size_t n, fmi2String v[]) {
    return n ? refuse((Instance *)c, "The FMU has no strings.") : fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference r[], size_t n,
                         const fmi2String v[]) {
    return n ? refuse((Instance *)c, "The FMU has no strings.") : fmi2OK;
}

/* Saved states */

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    REQUIRE(ANY_PHASE);
    if (!*saved && !(*saved = malloc(sizeof(State)))) return refuse(m, "Out of memory.");
    memcpy(*saved, &m->state, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) {
    REQUIRE(ANY_PHASE);
    if (!saved) return refuse(m, "There is no saved state.");
    memcpy(&m->state, saved, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    if (saved) free(*saved), *saved = NULL;
    return fmi2OK;
}

/* Status. A step ends or fails, so none is ever pending. */

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    REQUIRE(ANY_PHASE);
    *value = m->state.time;
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    *value = fmi2False;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

#define NO_STATUS(function, Type) \
    fmi2Status function(fmi2Component c, const fmi2StatusKind k, Type *v) { return fmi2Discard; }
NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetStringStatus, fmi2String)

/* Optional capabilities that modelDescription.xml does not declare */

#define NOT_OFFERED { return refuse_about((Instance *)c, __func__, "is not offered by this FMU."); }
fmi2Status fmi2CancelStep(fmi2Component c) NOT_OFFERED
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate s, size_t *n) NOT_OFFERED
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate s, fmi2Byte b[], size_t n) NOT_OFFERED
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte b[], size_t n,
                                   fmi2FMUstate *s) NOT_OFFERED
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference y[], size_t ny,
                                        const fmi2ValueReference x[], size_t nx,
                                        const fmi2Real dx[], fmi2Real dy[]) NOT_OFFERED
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t n,
                                       const fmi2Integer order[], const fmi2Real v[]) NOT_OFFERED
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t n,
                                        const fmi2Integer order[], fmi2Real v[]) NOT_OFFERED
