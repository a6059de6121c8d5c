/* The choice of samples, on a made-up machine whose clocks advance only as this file says. */
#include <math.h>

#include "driver/run/run.h"
#include "memlib.h"
#include "tests/support/check.h"

enum { OPS = 100 };

static const double BUDGET = 0.15, WALL_READING = 1e-9, PROCESSOR_READING = 3e-7;

typedef struct {
    double work, sleep;    /* the seconds of each that a call takes */
    long sleeps_every;     /* so many calls, or 0 for each */
    double turn, rivals;   /* we run for a turn, and then wait for one of each rival */
    double step;           /* of the processor's clock, or 0 for an exact one */
    bool counts_no_switch; /* as in some sandboxes */

    double wall, processor, turn_used;
    long calls;
    switches_t switches;
} machine_t;

static machine_t machine;

static void compute(double seconds) {
    machine.wall += seconds;
    machine.processor += seconds;
    machine.turn_used += seconds;
    while (machine.rivals > 0 && machine.turn_used >= machine.turn) {
        machine.turn_used -= machine.turn;
        machine.wall += machine.rivals * machine.turn;
        machine.switches.interruptions += !machine.counts_no_switch;
    }
}

/* Reading a clock takes time, so a turn can also end outside the timed stretch. */
static double read_wall(void) {
    compute(WALL_READING);
    return machine.wall;
}

static double read_processor(void) {
    compute(PROCESSOR_READING);
    return machine.step > 0 ? floor(machine.processor / machine.step) * machine.step
                            : machine.processor;
}

static switches_t read_switches(void) { return machine.switches; }

static bool start(pool_t pool) { return pool.alignment != 0; }

static void *allocate(size_t size) {
    (void)size;
    compute(machine.work);
    if (machine.sleeps_every && ++machine.calls % machine.sleeps_every) return &machine;
    machine.wall += machine.sleep;
    machine.switches.sleeps += machine.sleep > 0;
    return &machine;
}

/* The seconds of the result are for one call, as a share of those that a call really takes. */
static timing_t time_on(machine_t kind) {
    static const clocks_t clocks = {read_wall, read_processor, read_switches};
    static const allocator_t allocator = {.init = start, .malloc = allocate};
    trace_t trace = {0};
    size_t heartbeat = 0;
    for (uint64_t id = 0; id < OPS; id++)
        trace_add(&trace, OP_ALLOC, id, 8);
    machine = kind;
    timing_t timing = timing_best(&allocator, &trace, &clocks, BUDGET, &heartbeat);
    trace_free(&trace);
    timing.seconds /= OPS * (kind.work + kind.sleep / fmax((double)kind.sleeps_every, 1));
    return timing;
}

static bool is_exact(timing_t timing) { return timing.is_clean && fabs(timing.seconds - 1) < 0.01; }

static void test_rivals(void) {
    for (int power = -8; power <= -2; power++)
        for (int rivals = 0; rivals <= 3; rivals++)
            CHECK(is_exact(time_on((machine_t){pow(10, power), .turn = 3e-3, .rivals = rivals})));
    check_done("calls of 10 ns to 10 ms are timed to 1%%, with up to three rivals");
}

static void test_sleep(void) {
    CHECK(is_exact(time_on((machine_t){1e-7, .sleep = 1e-4})));
    CHECK(is_exact(time_on((machine_t){1e-5, .sleep = 1e-4, .turn = 3e-3, .rivals = 3})));
    timing_t rare = time_on((machine_t){1e-6, .sleep = 2e-2, .sleeps_every = 3000});
    CHECK(rare.is_clean && rare.seconds > 0.75 && rare.seconds < 1.25);
    check_done("an allocator pays for its sleep, even if most samples have none");
}

static void test_no_clean_sample(void) {
    const machine_t machines[] = {
        {1e-8, .turn = 2e-4, .rivals = 3},
        {1e-8, .turn = 2e-4, .rivals = 3, .counts_no_switch = true},
        {1e-4, .sleep = 1e-6, .turn = 3e-3, .rivals = 3},
        {1e-4, .turn = 3e-3, .rivals = 3, .step = 1e-2, .counts_no_switch = true}};
    for (size_t i = 0; i < sizeof machines / sizeof *machines; i++) {
        timing_t timing = time_on(machines[i]);
        CHECK(!timing.is_clean && timing.seconds > 1);
    }
    check_done("if every sample is interrupted, that is said, and the speed is never too high");
}

static void test_coarse_clock(void) {
    for (int power = -8; power <= -3; power++)
        CHECK(is_exact(time_on((machine_t){pow(10, power), .step = 1e-2})));
    check_done("a processor's clock with steps of 10 ms does not time a shorter replay");
}

int main(void) {
    mem_init();
    test_rivals();
    test_sleep();
    test_no_clean_sample();
    test_coarse_clock();
    mem_deinit();
    return check_status();
}
