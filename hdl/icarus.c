/* The VPI module that joins nortwin_flash.v to the twin in Icarus Verilog. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <vpi_user.h>

/* crates/nortwin-hdl/src/lib.rs describes these. */
typedef struct twin twin;
twin *nortwin_hdl_open(const char *name, int32_t precision, const char *part, const char *image,
                       const char *dump, const char *timing, const char *tearing,
                       const char *allow, const char *deny, const char *chip_file, uint32_t seed,
                       int32_t cycle_divisor, int32_t skip_power_up, int32_t stop_on_error,
                       int32_t vpp, int32_t transcript, int32_t load_pf, int32_t q_delay,
                       int32_t q_unknown, int32_t registers, int32_t d_bits);
uint32_t nortwin_hdl_step(twin *, uint64_t ticks, uint32_t inputs);
uint32_t nortwin_hdl_hold(const twin *);
const char *nortwin_hdl_news(twin *);
int32_t nortwin_hdl_must_stop(const twin *);
int32_t nortwin_hdl_total(const twin *, int32_t which);
int32_t nortwin_hdl_count(twin *, const char *rule);
uint8_t nortwin_hdl_peek(twin *, uint32_t address);
uint8_t nortwin_hdl_peek_otp(twin *, uint32_t offset);
void nortwin_hdl_load_otp(twin *, uint32_t offset, uint32_t byte);
uint32_t nortwin_hdl_registers(twin *, const char *name, int32_t stored);
void nortwin_hdl_set_registers(twin *, uint32_t registers);
void nortwin_hdl_load(twin *, const char *path);
void nortwin_hdl_dump(twin *, const char *path);
void nortwin_hdl_power(twin *, int32_t on);
void nortwin_hdl_finish(twin *);
void nortwin_hdl_free(twin *);

enum { UNKNOWN_SHIFT = 16, BUS_BITS = 4 };
enum { CHANGES = 1 << 8, UNKNOWN_FIRST = 1 << 9, HAS_NEWS = 1 << 10 };
enum { LANES = 0xF, DRIVEN_SHIFT = 4, DELAY_SHIFT = 16 };

/* The arguments of $nortwin_attach come in these groups, in this order. */
enum { INPUTS = 6, COUNTERS = 3, STRINGS = 8, NUMBERS = 11 };

/* Where each input stands in the word that the twin takes. */
static const int input_shifts[INPUTS] = {0, 2, 3, 8, 9, 10};

struct input {
    struct flash *flash;
    vpiHandle net;
    int shift;
    uint32_t mask;
};

struct flash {
    struct flash *next;
    vpiHandle module, attach_call, pads, counters[COUNTERS];
    struct input inputs[INPUTS];
    twin *twin;
    double tick_ps;
    uint32_t levels;
    bool step_due;
    /* With an inout bus: its latest value, and the lanes that the chip drives or is about to. */
    bool has_bus;
    s_vpi_vecval bus;
    uint32_t own_lanes;
};

static struct flash *flashes;

static s_vpi_value value_of(vpiHandle object, PLI_INT32 format)
{
    s_vpi_value value = {.format = format};
    vpi_get_value(object, &value);
    return value;
}

static void put_integer(vpiHandle object, PLI_INT32 integer)
{
    s_vpi_value value = {.format = vpiIntVal, .value.integer = integer};
    vpi_put_value(object, &value, NULL, vpiNoDelay);
}

static void call_back(PLI_INT32 reason, PLI_INT32 (*routine)(p_cb_data), void *data)
{
    s_vpi_time no_delay = {.type = vpiSimTime};
    s_cb_data request = {.reason = reason, .cb_rtn = routine, .time = &no_delay, .user_data = data};
    vpi_register_cb(&request);
}

static uint64_t now(void)
{
    s_vpi_time time = {.type = vpiSimTime};
    vpi_get_time(NULL, &time);
    return (uint64_t)time.high << 32 | time.low;
}

static void print_news(struct flash *flash)
{
    vpi_printf("%s", nortwin_hdl_news(flash->twin));
    if (nortwin_hdl_must_stop(flash->twin))
        vpip_set_return_value(1);
}

static void report(struct flash *flash)
{
    print_news(flash);
    for (int which = 0; which < COUNTERS; which++)
        put_integer(flash->counters[which], nortwin_hdl_total(flash->twin, which));
    if (nortwin_hdl_must_stop(flash->twin))
        vpi_control(vpiFinish, 1);
}

static void drive(struct flash *flash, uint32_t high, uint32_t unknown, uint32_t driven, uint32_t ps)
{
    s_vpi_time delay = {.type = vpiSimTime, .low = ps / flash->tick_ps + 0.5};
    s_vpi_vecval lanes = {.aval = high | unknown, .bval = unknown | (~driven & LANES)};
    s_vpi_value value = {.format = vpiVectorVal, .value.vector = &lanes};
    vpi_put_value(flash->pads, &value, &delay, vpiPureTransportDelay);
}

static PLI_INT32 on_settled(p_cb_data data);

/* The chip sees its inputs once the instant has settled, so a pulse of no width is no edge. */
static void set_levels(struct flash *flash, uint32_t mask, uint32_t aval, uint32_t bval)
{
    uint32_t levels = flash->levels & ~(mask | mask << UNKNOWN_SHIFT);
    levels |= (aval & mask) | (bval & mask) << UNKNOWN_SHIFT;
    if (levels != flash->levels && !flash->step_due) {
        flash->step_due = true;
        call_back(cbReadWriteSynch, on_settled, flash);
    }
    flash->levels = levels;
}

/* Works out the host's side of the bus. A lane that is only pulled up or down is not driven, and on
 * a lane that the chip drives, the host shows only as an X that is not the chip's own. */
static void sense_bus(struct flash *flash)
{
    uint32_t own = flash->own_lanes, aval = flash->bus.aval, bval = flash->bus.bval;
    uint32_t driven = aval & bval;
    if (driven & own)
        driven &= ~(own & value_of(flash->pads, vpiVectorVal).value.vector->bval);
    s_vpi_strengthval *lanes = value_of(flash->inputs[0].net, vpiStrengthVal).value.strength;
    for (int lane = 0; lane < BUS_BITS; lane++)
        if ((lanes[lane].s0 | lanes[lane].s1) >= vpiStrongDrive)
            driven |= 1u << lane & ~own & ~bval;
    set_levels(flash, LANES | LANES << DRIVEN_SHIFT,
               (aval & LANES & (~own | driven)) | (driven & LANES) << DRIVEN_SHIFT,
               (bval | own) & LANES);
}

static void step(struct flash *flash)
{
    uint32_t answer = nortwin_hdl_step(flash->twin, now(), flash->levels);
    uint32_t driven = answer >> DRIVEN_SHIFT & LANES;
    if (answer & UNKNOWN_FIRST)
        drive(flash, 0, driven, driven, nortwin_hdl_hold(flash->twin));
    if (answer & CHANGES) {
        drive(flash, answer & LANES, 0, driven, answer >> DELAY_SHIFT);
        if (flash->has_bus && driven != flash->own_lanes) {
            flash->own_lanes = driven;
            sense_bus(flash);
        }
    }
    if (answer & HAS_NEWS)
        report(flash);
}

static PLI_INT32 on_settled(p_cb_data data)
{
    struct flash *flash = (struct flash *)data->user_data;
    flash->step_due = false;
    step(flash);
    return 0;
}

static void take_input(const struct input *input, s_vpi_vecval value)
{
    struct flash *flash = input->flash;
    if (!flash->has_bus || input != flash->inputs) {
        set_levels(flash, input->mask, value.aval << input->shift, value.bval << input->shift);
        return;
    }
    s_vpi_vecval before = flash->bus;
    flash->bus = value;
    /* Most changes are the chip's own data. If no level has changed, then a strength has. */
    uint32_t changed = (before.aval ^ value.aval) & LANES;
    if (!changed || changed & (~flash->own_lanes | value.bval) || before.bval != value.bval)
        sense_bus(flash);
}

static PLI_INT32 on_input_changed(p_cb_data data)
{
    take_input((struct input *)data->user_data, *data->value->value.vector);
    return 0;
}

static PLI_INT32 on_end(p_cb_data data)
{
    struct flash *flash = (struct flash *)data->user_data;
    nortwin_hdl_step(flash->twin, now(), flash->levels);
    nortwin_hdl_finish(flash->twin);
    print_news(flash);
    nortwin_hdl_free(flash->twin);
    return 0;
}

static void watch(struct input *input)
{
    s_vpi_time no_time = {.type = vpiSuppressTime};
    s_vpi_value vector = {.format = vpiVectorVal};
    s_cb_data request = {.reason = cbValueChange, .cb_rtn = on_input_changed, .obj = input->net,
                         .time = &no_time, .value = &vector, .user_data = (void *)input};
    vpi_register_cb(&request);
    take_input(input, *value_of(input->net, vpiVectorVal).value.vector);
}

static void open_flash(struct flash *flash)
{
    vpiHandle arguments = vpi_iterate(vpiArgument, flash->attach_call);
    char *strings[STRINGS];
    PLI_INT32 numbers[NUMBERS];
    for (int i = 0; i < INPUTS; i++) {
        vpiHandle net = vpi_scan(arguments);
        uint32_t mask = ((1u << vpi_get(vpiSize, net)) - 1) << input_shifts[i];
        flash->inputs[i] = (struct input){flash, net, input_shifts[i], mask};
    }
    flash->pads = vpi_scan(arguments);
    for (int i = 0; i < COUNTERS; i++)
        flash->counters[i] = vpi_scan(arguments);
    for (int i = 0; i < STRINGS; i++)
        strings[i] = strdup(value_of(vpi_scan(arguments), vpiStringVal).value.str);
    for (int i = 0; i < NUMBERS; i++)
        numbers[i] = value_of(vpi_scan(arguments), vpiIntVal).value.integer;
    vpi_free_object(arguments);

    PLI_INT32 precision = vpi_get(vpiTimePrecision, NULL);
    flash->tick_ps = pow(10, precision + 12);
    flash->twin = nortwin_hdl_open(vpi_get_str(vpiFullName, flash->module), precision, strings[0],
                                   strings[1], strings[2], strings[3], strings[4], strings[5],
                                   strings[6], strings[7], numbers[0], numbers[1], numbers[2],
                                   numbers[3], numbers[4], numbers[5], numbers[6], numbers[7],
                                   numbers[8], numbers[9], numbers[10]);
    for (int i = 0; i < STRINGS; i++)
        free(strings[i]);

    s_vpi_value floating = {.format = vpiBinStrVal, .value.str = "zzzz"};
    vpi_put_value(flash->pads, &floating, NULL, vpiNoDelay);
    /* A wide d holds IO2 and IO3 too, and then w_n and hold_n are left out. */
    flash->has_bus = flash->inputs[0].mask == LANES;
    for (int i = 0; i < INPUTS; i++)
        if (i == 0 || !(flash->inputs[i].mask & flash->inputs[0].mask))
            watch(&flash->inputs[i]);
    call_back(cbEndOfSimulation, on_end, flash);
    report(flash);
}

static vpiHandle this_call(void)
{
    return vpi_handle(vpiSysTfCall, NULL);
}

static vpiHandle calling_module(void)
{
    vpiHandle scope = vpi_handle(vpiScope, this_call());
    while (vpi_get(vpiType, scope) != vpiModule)
        scope = vpi_handle(vpiScope, scope);
    return scope;
}

/* The instance whose task is running, brought up to now. A bench may call a task before the
 * module's own initial block has run, so whichever comes first opens it. */
static struct flash *caller(void)
{
    vpiHandle module = calling_module();
    struct flash *flash = flashes;
    while (!vpi_compare_objects(flash->module, module))
        flash = flash->next;
    if (!flash->twin)
        open_flash(flash);
    step(flash);
    return flash;
}

static s_vpi_value argument(int index, PLI_INT32 format)
{
    vpiHandle arguments = vpi_iterate(vpiArgument, this_call()), wanted;
    do
        wanted = vpi_scan(arguments);
    while (index--);
    vpi_free_object(arguments);
    return value_of(wanted, format);
}

static PLI_INT32 number(int index)
{
    return argument(index, vpiIntVal).value.integer;
}

/* It lasts until the next value is read. */
static const char *text(void)
{
    return argument(0, vpiStringVal).value.str;
}

static PLI_INT32 enlist(PLI_BYTE8 *unused)
{
    (void)unused;
    struct flash *flash = malloc(sizeof *flash);
    if (!flash)
        abort();
    *flash = (struct flash){.next = flashes, .module = calling_module(), .attach_call = this_call()};
    flashes = flash;
    return 0;
}

/* Those from PEEK on are functions. */
enum task {
    ATTACH, POWER, LOAD, DUMP, LOAD_OTP, SET_REGISTERS,
    PEEK, PEEK_OTP, REGISTERS, STORED_REGISTERS, COUNT
};

static PLI_INT32 run_task(PLI_BYTE8 *task)
{
    vpiHandle call = this_call();
    struct flash *flash = caller();
    switch ((enum task)(intptr_t)task) {
    case ATTACH:
        break;
    case POWER:
        nortwin_hdl_power(flash->twin, number(0));
        break;
    case LOAD:
        nortwin_hdl_load(flash->twin, text());
        break;
    case DUMP:
        nortwin_hdl_dump(flash->twin, text());
        break;
    case LOAD_OTP:
        nortwin_hdl_load_otp(flash->twin, number(0), number(1));
        break;
    case SET_REGISTERS:
        nortwin_hdl_set_registers(flash->twin, number(0));
        break;
    case PEEK:
        put_integer(call, nortwin_hdl_peek(flash->twin, number(0)));
        break;
    case PEEK_OTP:
        put_integer(call, nortwin_hdl_peek_otp(flash->twin, number(0)));
        break;
    case REGISTERS:
        put_integer(call, nortwin_hdl_registers(flash->twin, text(), 0));
        break;
    case STORED_REGISTERS:
        put_integer(call, nortwin_hdl_registers(flash->twin, text(), 1));
        break;
    case COUNT:
        put_integer(call, nortwin_hdl_count(flash->twin, text()));
        break;
    }
    step(flash);
    return 0;
}

static void register_tasks(void)
{
    static const char *const names[] = {
        [ATTACH] = "$nortwin_attach",
        [POWER] = "$nortwin_power",
        [LOAD] = "$nortwin_load",
        [DUMP] = "$nortwin_dump",
        [LOAD_OTP] = "$nortwin_load_otp",
        [SET_REGISTERS] = "$nortwin_set_registers",
        [PEEK] = "$nortwin_peek",
        [PEEK_OTP] = "$nortwin_peek_otp",
        [REGISTERS] = "$nortwin_registers",
        [STORED_REGISTERS] = "$nortwin_stored_registers",
        [COUNT] = "$nortwin_count",
    };
    for (intptr_t task = ATTACH; task <= COUNT; task++) {
        s_vpi_systf_data data = {.type = task >= PEEK ? vpiSysFunc : vpiSysTask,
                                 .sysfunctype = vpiIntFunc,
                                 .tfname = names[task],
                                 .calltf = run_task,
                                 .compiletf = task == ATTACH ? enlist : NULL,
                                 .user_data = (PLI_BYTE8 *)task};
        vpi_register_systf(&data);
    }
}

void (*vlog_startup_routines[])(void) = {register_tasks, NULL};
