// nortwin: a software twin of SPI NOR flash chips.
//
// A call that can be refused returns a NortwinResult, and nortwin_last_error() says why. It then
// leaves the chip and its outputs as they were. What a real chip would ignore is no refusal: it is
// a finding. No pointer may be NULL, except a buffer of length 0 or where it says so.
//
// Later versions only add: functions, enum values, and fields at the end of a struct.

#pragma once

// cbindgen writes this file: NORTWIN_WRITE_HEADER=1 cargo test -p nortwin-c

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// How a call went. All but NORTWIN_OK come with a message in nortwin_last_error().
//
typedef enum {
  // The call was carried out.
  NORTWIN_OK = 0,
  // A pointer was NULL.
  NORTWIN_NULL_ARGUMENT = 1,
  // An address, length, time or other number was out of range.
  NORTWIN_OUT_OF_RANGE = 2,
  // A part, rule, token or shard was unknown, or the part lacks that pin or level.
  NORTWIN_INVALID_ARGUMENT = 3,
  // A file could not be read or written, or is no image for this part.
  NORTWIN_FILE_ERROR = 4,
  // The explorer's patience ran out. Return from the workload or check.
  NORTWIN_STALLED = 5,
  // A check failed after a power cut. nortwin_fail() returns it too.
  NORTWIN_FAILED = 6,
  // The workload failed or stalled, with no power cut to blame.
  NORTWIN_WORKLOAD_FAILED = 7,
  // A bug in nortwin.
  NORTWIN_INTERNAL_ERROR = 8,
  // The chip ignored a block's read, program or erase: it is off, asleep or protected.
  NORTWIN_IGNORED = 9,
} NortwinResult;

// The level of a pin.
typedef enum {
  // Logic 0.
  NORTWIN_LEVEL_LOW = 0,
  // Logic 1.
  NORTWIN_LEVEL_HIGH = 1,
  // The high voltage that speeds up some parts on their W pin.
  NORTWIN_LEVEL_VPP = 2,
  // X or Z on an input, which is a finding if it matters. On Q, high impedance.
  NORTWIN_LEVEL_UNKNOWN = 3,
} NortwinLevel;

// How much a finding matters.
typedef enum {
  // Harmless, and usual when software probes for a chip.
  NORTWIN_SEVERITY_NOTE = 0,
  // The chip did as it was told, and that is seldom what was meant.
  NORTWIN_SEVERITY_WARNING = 1,
  // The chip ignored the host, or the datasheet no longer promises that it works.
  NORTWIN_SEVERITY_ERROR = 2,
} NortwinSeverity;

// An input pin. All but C and the data lines are active low. `nortwin parts PART` lists a part's.
typedef enum {
  // Chip select.
  NORTWIN_PIN_S = 0,
  // Serial clock.
  NORTWIN_PIN_C = 1,
  // Serial data in (MOSI), which is also IO0.
  NORTWIN_PIN_D = 2,
  // Write protect, which is also IO2, or on some parts VPP.
  NORTWIN_PIN_W = 3,
  // Top sector lock, in place of W on the T7Y process.
  NORTWIN_PIN_TSL = 4,
  // Hardware reset.
  NORTWIN_PIN_RESET = 5,
  // Pauses a transaction. It is also IO3.
  NORTWIN_PIN_HOLD = 6,
  // Serial data out (MISO), which is an input, as IO1, on a part that has several lanes.
  NORTWIN_PIN_Q = 7,
} NortwinPin;

// What a cut does to the data. These are nortwin's models: the datasheets only say that it may be
// corrupted.
typedef enum {
  // A cycle that does not end changes nothing.
  NORTWIN_TEARING_ATOMIC = 0,
  // Whole bytes change, from the lowest address up.
  NORTWIN_TEARING_PREFIX = 1,
  // Bits change in any order. The default.
  NORTWIN_TEARING_RANDOM = 2,
  // Like random, and bits that were caught changing read at random.
  NORTWIN_TEARING_UNSTABLE = 3,
} NortwinTearing;

// How long cycles take.
typedef enum {
  // The datasheet's typical times. The default.
  NORTWIN_TIMING_TYPICAL = 0,
  // Its longest.
  NORTWIN_TIMING_MAX = 1,
} NortwinTiming;

// Makes chips with options.
typedef struct NortwinBuilder NortwinBuilder;

// A flash chip. Threads may share one: each call is carried out whole.
typedef struct NortwinChip NortwinChip;

// Runs a workload, and checks what each power cut in it would leave.
typedef struct NortwinExplorer NortwinExplorer;

// Where a store's `read` and `names` put what they find.
typedef struct NortwinFound NortwinFound;

// Where a workload notes what must survive from now on.
typedef struct NortwinPromises NortwinPromises;

// Keeps a chip's transactions, cycles and findings for a report, in bounded memory.
typedef struct NortwinRecorder NortwinRecorder;

// What to do to a NortwinStore, in order. Since the explorer knows the steps, it knows what must
// survive each cut. Names are UTF-8, and names and values are copied.
typedef struct NortwinSteps NortwinSteps;

// Totals since the chip was made.
typedef struct {
  // Chip selects that have ended.
  uint64_t transactions;
  // Those of them that the chip ignored.
  uint64_t ignored;
  // Write, program and erase cycles that have started.
  uint64_t cycles;
  // Time spent in cycles.
  uint64_t busy_ns;
  // An upper bound on the charge drawn from VCC.
  double max_charge_coulombs;
} NortwinStats;

// Something that the host did and a real chip would not have told it about.
typedef struct {
  // The rule's stable name, such as "write-not-enabled".
  const char *rule;
  // The rule's severity, or an error if the rule is denied.
  NortwinSeverity severity;
  // When it first happened.
  uint64_t time_ns;
  // What happened, with its numbers, and the likely fix.
  const char *message;
  // The datasheet and its section.
  const char *section;
  // How often the same thing has happened.
  uint64_t count;
} NortwinFinding;

// A copy of a chip's findings. All are counted; the first 16 different ones of each rule are kept.
// Only the library makes one.
typedef struct {
  // The number of errors, repeats included.
  uint64_t errors;
  // The number of warnings, repeats included.
  uint64_t warnings;
  // The number of notes, repeats included.
  uint64_t notes;
  // The findings to print, in UTF-8, each on a line. It is "" if there are none.
  const char *text;
  // The number of `items`.
  size_t len;
  // The findings that were kept, oldest first.
  const NortwinFinding *const *items;
} NortwinFindings;

// The failures whose messages are the same but for their numbers. It shows the earliest of them
// under the mildest policy.
typedef struct {
  // What the check said, or how it crashed.
  const char *cause;
  // Names the cut for NORTWIN_REPLAY and nortwin_explorer_replay().
  const char *token;
  // How many cuts of the workload failed this way.
  uint64_t count;
  // The mildest NortwinTearing, of those that were tried, under which it showed.
  int tearing;
  // Whether the cut tears nothing, so that the failure does not rest on our model of tearing.
  bool on_any_chip;
  // Whether it failed the same way when the cut was made once more.
  bool reproduced;
  // What the workload had labelled its step, or NULL.
  const char *step;
} NortwinKind;

// What a run tried and found. Only the library makes one.
typedef struct {
  // The workload's write, program and erase cycles.
  uint64_t cycles;
  // The cuts of the workload that were checked.
  uint64_t cuts;
  // The cuts of the recovery that were checked.
  uint64_t recovery_cuts;
  // The cuts of the workload that failed.
  uint64_t failed;
  // The cuts that the budget or the sample left out.
  uint64_t skipped;
  // All of this to print, with each kind of failure, its torn bytes and its token.
  const char *text;
  // Why the earliest failing cut failed, or NULL if none did.
  const char *cause;
  // Names it for NORTWIN_REPLAY and nortwin_explorer_replay(), or NULL.
  const char *token;
  // The chip as the failing check got it, or NULL. It lasts as long as the report.
  NortwinChip *chip;
  // The cuts that left a chip and a record which had been checked, and took over that result.
  uint64_t repeats;
  // The cuts of the workload in the whole campaign, with no sample, shard, budget or early end.
  uint64_t planned;
  // The cycles in which no cut was tried.
  uint64_t unreached;
  // How many kinds of failure there are: at most 1, unless it was told to keep going.
  size_t kind_count;
  // Each of them. The first is the one that `cause` and `token` name.
  const NortwinKind *const *kinds;
} NortwinReport;

// Uses the chip, and notes its promises. It returns 0, or else fails the run.
typedef int (*NortwinWorkload)(NortwinChip *chip, NortwinPromises *promises, void *context);

// Starts up on a chip that lost power, and holds it to the record as it stood at the cut. It
// returns 0 if all is well.
typedef int (*NortwinCheck)(NortwinChip *chip, const void *record, void *context);

// A store's `write` or `append`.
typedef int (*NortwinStoreWrite)(const char *name, const void *value, size_t len, void *context);

// A key-value store or a file system. Each callback returns 0, or else fails as a check does. A
// change is acknowledged when its callback returns 0, so commit, sync or close before that.
//
// The first three are needed, and the rest may be NULL if no step uses them.
typedef struct {
  // Starts the store afresh as your firmware does at boot, on a blank chip too. The other
  // callbacks use this chip, until the next mount.
  int (*mount)(NortwinChip *chip, void *context);
  // Gives the whole value to nortwin_found(), at once or in pieces. If there is none by that
  // name, it returns 0 without that call.
  int (*read)(const char *name, NortwinFound *found, void *context);
  // Makes or replaces the whole value or file.
  NortwinStoreWrite write;
  // Adds to its end, or makes it.
  NortwinStoreWrite append;
  // Gives it another name, in place of whatever had that name.
  int (*rename)(const char *from, const char *to, void *context);
  // Removes it.
  int (*remove)(const char *name, void *context);
  // Gives each name in the store to nortwin_found(), without its NUL. If this is NULL, only the
  // names in the steps are looked for, and a stray one goes unseen.
  int (*names)(NortwinFound *found, void *context);
} NortwinStore;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0".
const char *nortwin_version(void);

// The message of this thread's latest call that did not return NORTWIN_OK, or "". It lasts until
// the next such call, or the next run of an explorer.
const char *nortwin_last_error(void);

// Gives the reason why a workload or check fails: `return nortwin_fail("the key is gone");`
NortwinResult nortwin_fail(const char *message);

// Makes a chip of a part that `nortwin parts` lists, such as "w25q32jv", or of the one in a part
// file, such as "board.toml". It starts blank, powered and past tPUW, with its control pins high
// and a 20 MHz clock.
NortwinResult nortwin_new(const char *part, NortwinChip **chip);

// Frees a chip. It does nothing to NULL, or to the chip of a callback or a report.
void nortwin_free(NortwinChip *chip);

// Copies the whole chip, at any moment. The two share their memory until one of them writes.
NortwinResult nortwin_fork(const NortwinChip *chip, NortwinChip **fork);

// Makes `chip` a copy of `fork`, with its time, findings and statistics.
NortwinResult nortwin_restore(NortwinChip* chip, const NortwinChip *fork);

// The simulated time since the chip was made, in whole nanoseconds.
NortwinResult nortwin_now_ns(const NortwinChip *chip, uint64_t *ns);

// The same in picoseconds, which is out of range after 213 days.
NortwinResult nortwin_now_ps(const NortwinChip *chip, uint64_t *ps);

// Lets simulated time pass. Your port's delay function calls this.
NortwinResult nortwin_advance_ns(NortwinChip* chip, uint64_t ns);

// The same in picoseconds.
NortwinResult nortwin_advance_ps(NortwinChip* chip, uint64_t ps);

// When the running cycle is due to end, rounded up, or 0 if none is running.
NortwinResult nortwin_busy_until_ns(const NortwinChip *chip, uint64_t *ns);

// Whether a program or erase is suspended, and the bytes of the array that it may change. With
// none, `start` and `len` are 0.
NortwinResult nortwin_suspended_cycle(const NortwinChip *chip,
                                      bool *is_suspended,
                                      uint32_t *start,
                                      uint32_t *len);

// Lets time pass until the running cycle has ended, and any wait after power-up, reset, DP or RDP
// is over.
NortwinResult nortwin_wait_ready(NortwinChip* chip);

// Takes the supply to 0 V. A running cycle tears, and all that is volatile is lost.
NortwinResult nortwin_power_off(NortwinChip* chip);

// Takes the supply to 3.3 V. If the chip was off, tVSL and tPUW start now.
NortwinResult nortwin_power_on(NortwinChip* chip);

// Sets the supply. Below VWI the chip is off, and using it outside its range is a finding.
NortwinResult nortwin_set_supply_mv(NortwinChip* chip, uint32_t millivolts);

// Starts from the defaults of a part, named as for nortwin_new().
NortwinResult nortwin_builder_new(const char *part, NortwinBuilder **builder);

// Frees a builder, or does nothing to NULL.
void nortwin_builder_free(NortwinBuilder *builder);

// Sets a NortwinTiming.
NortwinResult nortwin_builder_timing(NortwinBuilder *builder, int timing);

// Sets a NortwinTearing.
NortwinResult nortwin_builder_tearing(NortwinBuilder *builder, int tearing);

// Decides torn data, unstable bits and stuck bits. The default is 0.
NortwinResult nortwin_builder_seed(NortwinBuilder *builder, uint64_t seed);

// The 16 factory bytes that RDID ends with, or that RDUID reads. A part with a shorter ID takes
// the first of them. The default is all zero.
NortwinResult nortwin_builder_unique_id(NortwinBuilder *builder, const uint8_t *id, size_t len);

// What the host reads while Q is not driven. The default is FFh, as with a pull-up.
NortwinResult nortwin_builder_undriven(NortwinBuilder *builder, uint8_t byte);

// Clears WEL as a program or erase starts, and not as it ends. The datasheets allow both.
NortwinResult nortwin_builder_early_wel(NortwinBuilder *builder, bool early);

// Divides the time of every cycle by at least 1, which is the default.
NortwinResult nortwin_builder_cycle_divisor(NortwinBuilder *builder, uint32_t divisor);

// The load on the chip's outputs, in picofarads. Some datasheets give a shorter tCLQV for a light
// load. The default is 30.
NortwinResult nortwin_builder_load_pf(NortwinBuilder *builder, uint32_t picofarads);

// Lets bits stick in pages that are erased past their rated endurance. This is nortwin's model.
NortwinResult nortwin_builder_wear_out(NortwinBuilder *builder, bool wear_out);

// Starts every page at this erase count.
NortwinResult nortwin_builder_pre_aged(NortwinBuilder *builder, uint32_t erase_count);

// Makes a chip. The builder can make more.
NortwinResult nortwin_builder_build(const NortwinBuilder *builder, NortwinChip **chip);

// Sets the NortwinTearing of a chip's later cuts.
NortwinResult nortwin_set_tearing(NortwinChip* chip, int tearing);

// Sets the seed of a chip's later cuts and of its unstable bits.
NortwinResult nortwin_set_seed(NortwinChip* chip, uint64_t seed);

// One whole transaction: sends `mosi`, and then clocks in `miso`. The two may overlap.
NortwinResult nortwin_spi(NortwinChip* chip,
                          const uint8_t *mosi,
                          size_t mosi_len,
                          uint8_t *miso,
                          size_t miso_len);

// Takes S low, unless it is.
NortwinResult nortwin_select(NortwinChip* chip);

// Takes S high, unless it is, and lets tSHSL pass. Writes, programs and erases start here.
NortwinResult nortwin_deselect(NortwinChip* chip);

// Sends and receives `len` bytes at once. The two buffers may be one.
NortwinResult nortwin_transfer(NortwinChip* chip, const uint8_t *mosi, uint8_t *miso, size_t len);

// Sends bytes, and drops what comes back.
NortwinResult nortwin_write(NortwinChip* chip, const uint8_t *mosi, size_t len);

// Receives bytes. On one lane it sends 00h meanwhile.
NortwinResult nortwin_read(NortwinChip* chip, uint8_t *miso, size_t len);

// Clocks the top `count` bits of `mosi`, at most 8, and gives those received in the same places.
NortwinResult nortwin_transfer_bits(NortwinChip* chip, uint8_t mosi, uint32_t count, uint8_t *miso);

// Sets the rate at which bytes and bits are clocked. One too high is a finding when it is used.
NortwinResult nortwin_set_clock_hz(NortwinChip* chip, uint32_t hz);

// Sets how many lanes the host sends and receives on, until S next rises: 1, 2 or 4. On two or
// four, nortwin_write() drives the lines and nortwin_read() lets them go.
NortwinResult nortwin_set_lanes(NortwinChip* chip, uint32_t lanes);

// Gives this many clocks with the data lines let go, up to 65,535.
NortwinResult nortwin_dummy(NortwinChip* chip, uint32_t clocks);

// Reads as a driver would, once the chip is ready. Unstable bits read at random.
//
// This and the next two are for storage code that wants only three callbacks. They use the same
// cells, cycles, tearing, wear and findings as the bus, and take no time but that of the cycles.
NortwinResult nortwin_block_read(NortwinChip* chip, uint32_t address, void *data, size_t len);

// Programs any bytes, in one cycle for each page, and waits for the last.
NortwinResult nortwin_block_program(NortwinChip* chip,
                                    uint32_t address,
                                    const void *data,
                                    size_t len);

// Erases whole blocks, each with the part's largest erase that fits, and waits for the last.
NortwinResult nortwin_block_erase(NortwinChip* chip, uint32_t address, size_t len);

// Takes a NortwinPin to a NortwinLevel now. Edges of S, C and D drive the same chip as
// nortwin_transfer() does, and are checked against the AC limits.
NortwinResult nortwin_set_pin(NortwinChip* chip, int pin, int level);

// Lets time pass until `ps`, and changes a pin then.
NortwinResult nortwin_set_pin_at_ps(NortwinChip* chip, uint64_t ps, int pin, int level);

// The level that the latest edge leaves on Q.
NortwinResult nortwin_q(const NortwinChip *chip, NortwinLevel *level);

// How long after that edge a real chip may take to show it: tCLQV, tSHQZ, tHLQZ or tHHQX.
NortwinResult nortwin_q_delay_ps(const NortwinChip *chip, uint64_t *ps);

// Lets time pass until `ps`, and then has the host drive the data lines in `driven`, high if they
// are in `high` too, and let the others go. Bit 0 is IO0 (D), and bit 3 is IO3 (HOLD).
NortwinResult nortwin_set_io_at_ps(NortwinChip* chip, uint64_t ps, uint8_t driven, uint8_t high);

// The data lines that the latest edge leaves the chip driving, and those of them that are high.
NortwinResult nortwin_io(const NortwinChip *chip, uint8_t *driven, uint8_t *high);

// The size of the array in bytes.
NortwinResult nortwin_size(const NortwinChip *chip, uint32_t *size);

// Copies bytes out of the array. A running cycle shows only once it has ended.
NortwinResult nortwin_peek(const NortwinChip *chip, uint32_t address, uint8_t *bytes, size_t len);

// Puts bytes into the array, whatever it held. It takes no time and heeds no protection.
NortwinResult nortwin_load(NortwinChip* chip, uint32_t address, const uint8_t *bytes, size_t len);

// Loads a raw, Intel HEX, S-record, $readmemh, UF2 or TI-TXT file. Bytes that it leaves out stay.
NortwinResult nortwin_load_file(NortwinChip* chip, const char *path);

// Saves the array: as Intel HEX to .hex, S-records to .srec, for $readmemh to .mem, or else raw.
// An older file of that name stays until the new one is complete.
NortwinResult nortwin_dump_file(const NortwinChip *chip, const char *path);

// The status register, as RDSR would read it now. No time passes.
NortwinResult nortwin_status(const NortwinChip *chip, uint8_t *status);

// Sets the non-volatile bits of the first status register, such as SRWD and BP.
NortwinResult nortwin_set_status(NortwinChip* chip, uint8_t status);

// The lock register that covers an address, as RDLR would read it now.
NortwinResult nortwin_lock_register(const NortwinChip *chip, uint32_t address, uint8_t *value);

// Whether the chip would now refuse to change this address.
NortwinResult nortwin_is_protected(const NortwinChip *chip, uint32_t address, bool *is_protected);

// How often the page at an address has been erased.
NortwinResult nortwin_erase_count(const NortwinChip *chip, uint32_t address, uint32_t *count);

// Ages the page at an address.
NortwinResult nortwin_set_erase_count(NortwinChip* chip, uint32_t address, uint32_t count);

// Fills in `stats`. Pass its sizeof as `size`, which lets later versions add fields.
NortwinResult nortwin_stats(const NortwinChip *chip, NortwinStats *stats, size_t size);

// All the status and configuration registers, as the chip would read them out now, with the first
// in the low byte. No time passes.
NortwinResult nortwin_registers(const NortwinChip *chip, uint32_t *registers);

// The non-volatile register bits as a power cut would leave them. A volatile write does not show.
NortwinResult nortwin_stored_registers(const NortwinChip *chip, uint32_t *registers);

// Sets the non-volatile bits of all the registers, one-time bits too, as though the chip had been
// powered up with them. The other bits are ignored.
NortwinResult nortwin_set_registers(NortwinChip* chip, uint32_t registers);

// The bits of nortwin_registers() that a field has, by its name in the datasheet, such as "QE".
NortwinResult nortwin_field_mask(const NortwinChip *chip, const char *field, uint32_t *mask);

// Whether the chip's part has an instruction, such as "QIO_READ".
NortwinResult nortwin_supports(const NortwinChip *chip, const char *instruction, bool *supports);

// The bytes in all the security registers or in the secured OTP area, or 0 if there are none.
NortwinResult nortwin_otp_size(const NortwinChip *chip, uint32_t *size);

// Copies bytes out of the security registers or the secured OTP area. The offset counts all their
// bytes from 0, one register after another.
NortwinResult nortwin_peek_otp(const NortwinChip *chip,
                               uint32_t offset,
                               uint8_t *bytes,
                               size_t len);

// Puts bytes into the security registers or the secured OTP area, even if they are locked.
NortwinResult nortwin_load_otp(NortwinChip* chip,
                               uint32_t offset,
                               const uint8_t *bytes,
                               size_t len);

// Copies the findings since the chip was made, or since they were last taken.
NortwinResult nortwin_findings(const NortwinChip *chip, NortwinFindings **findings);

// The same, and the chip starts again with none.
NortwinResult nortwin_take_findings(NortwinChip* chip, NortwinFindings **findings);

// Frees findings and all that they point to, or does nothing to NULL.
void nortwin_findings_free(NortwinFindings *findings);

// How often a rule, such as "busy" or "tSHSL", has been broken.
NortwinResult nortwin_findings_count(const NortwinChip *chip, const char *rule, uint64_t *count);

// Returns NORTWIN_FAILED, with the findings as its message, if there has been any, even a note.
NortwinResult nortwin_check_no_findings(const NortwinChip *chip);

// Drops this rule's findings from now on. The chip behaves as before.
NortwinResult nortwin_allow(NortwinChip* chip, const char *rule);

// Makes this rule's findings errors from now on, even if it was allowed.
NortwinResult nortwin_deny(NortwinChip* chip, const char *rule);

// Starts from a copy of a chip, with its contents, seed and options.
NortwinResult nortwin_explorer_new(const NortwinChip *chip, NortwinExplorer **explorer);

// Frees an explorer, or does nothing to NULL.
void nortwin_explorer_free(NortwinExplorer *explorer);

// Sets a NortwinTearing. The default is the chip's own.
NortwinResult nortwin_explorer_tearing(NortwinExplorer *explorer, int tearing);

// How many evenly spaced moments of each cycle to cut at, besides its first and last bit: at most
// 500, and by default 4.
NortwinResult nortwin_explorer_moments(NortwinExplorer *explorer, uint32_t moments);

// How many ways to tear the data at each moment: from 1 to a million, and by default 4.
NortwinResult nortwin_explorer_seeds(NortwinExplorer *explorer, uint32_t seeds);

// Stops after this many cuts of the workload. The report counts the rest as skipped.
NortwinResult nortwin_explorer_budget(NortwinExplorer *explorer, uint64_t cuts);

// Runs only share `index` of `count`, counted from 1, whatever NORTWIN_SHARD says.
NortwinResult nortwin_explorer_shard(NortwinExplorer *explorer, uint32_t index, uint32_t count);

// Runs only the cut that a report's token names, whatever NORTWIN_REPLAY says.
NortwinResult nortwin_explorer_replay(NortwinExplorer *explorer, const char *token);

// The default, 1, runs the checks one by one on the calling thread once the workload has returned,
// which suits code with globals. More, up to 1,024, or 0 for one on each core, runs them at the
// same time as each other and the workload. Under nortwin_explorer_isolate() it counts processes,
// and the default is one on each core.
NortwinResult nortwin_explorer_threads(NortwinExplorer *explorer, uint32_t threads);

// Cuts again in every cycle of each check that passed, and checks once more.
NortwinResult nortwin_explorer_recovery_cuts(NortwinExplorer *explorer, bool cut_again);

// Goes on after a failure, to count them all and to list each kind. The earliest is still first.
NortwinResult nortwin_explorer_keep_going(NortwinExplorer *explorer, bool keep_going);

// Starts each check at the instant of power-up. By default it starts after tPUW.
NortwinResult nortwin_explorer_cold_start(NortwinExplorer *explorer, bool cold);

// Gives a check up after this many calls on its chip, not counting those that wait for a cycle, or
// after this much simulated time. The defaults are ten million and 1,000 s. The workload is allowed
// as many calls from one cycle to the next.
//
// Its calls then return NORTWIN_STALLED. One that makes 100 more is left by longjmp.
NortwinResult nortwin_explorer_patience(NortwinExplorer *explorer, uint64_t calls, uint64_t ns);

// Runs the workload, each check and each boot after a recovery cut in a process of its own, on
// every core. All start with the globals as they were before the workload, and what they do to
// memory is not seen by the others or by the caller. A crash or a hang is then a failure with a
// token. It needs fork(); elsewhere the run returns NORTWIN_INVALID_ARGUMENT.
NortwinResult nortwin_explorer_isolate(NortwinExplorer *explorer, bool isolate);

// Under nortwin_explorer_isolate(), the real time after which a check has hung, and so has a
// workload that starts no cycle. The default is 10,000.
NortwinResult nortwin_explorer_timeout_ms(NortwinExplorer *explorer, uint32_t ms);

// Cuts under atomic, prefix and random tearing in one campaign, and under unstable too if that is
// the policy. Each failure gets the mildest policy that shows it.
NortwinResult nortwin_explorer_all_policies(NortwinExplorer *explorer, bool all);

// Tries only this many cuts, spread by the chip's seed over the whole workload and over its kinds
// of cycle. The default, 0, tries them all.
NortwinResult nortwin_explorer_sample(NortwinExplorer *explorer, uint64_t cuts);

// Whether a cut that leaves the same chip and record as one just before it takes over that one's
// result. It does by default. Turn it off for a check that counts its own calls, or whose result
// depends on the chip's time, statistics or seed.
NortwinResult nortwin_explorer_skip_repeats(NortwinExplorer *explorer, bool skip);

// Writes each run to this file as JSON, which `nortwin merge` can join to other shards.
NortwinResult nortwin_explorer_json(NortwinExplorer *explorer, const char *path);

// Writes each run to this file as a web page, with its timeline and its torn bytes.
NortwinResult nortwin_explorer_html(NortwinExplorer *explorer, const char *path);

// Frees a report and all that it points to, or does nothing to NULL.
void nortwin_report_free(NortwinReport *report);

// Replaces the record with a copy of `record`, whose `size` is the run's `record_size`.
//
// A write that is under way may land or not, so note it as allowed before it starts and as
// promised when it returns.
NortwinResult nortwin_promises_set(NortwinPromises *promises, const void *record, size_t size);

// Says what the workload does from now on, such as "save 17". A failure shows the label.
NortwinResult nortwin_promises_step(NortwinPromises *promises, const char *label);

// Runs `workload` once, and `check` on what each power cut leaves. The record that they share is
// `record_size` bytes, at most 16 MiB, and starts as zeros. `context` is passed on, and may be NULL.
//
// Both must depend on nothing but their arguments, keep none of them, and leave only by returning.
//
// It returns NORTWIN_FAILED if a check did. For that and NORTWIN_OK it gives a report, and
// otherwise sets `*report` to NULL. `report` itself may be NULL.
NortwinResult nortwin_explorer_run(const NortwinExplorer *explorer,
                                   NortwinWorkload workload,
                                   NortwinCheck check,
                                   size_t record_size,
                                   void *context,
                                   NortwinReport **report);

// Makes an empty list of steps, for a store that starts empty.
NortwinResult nortwin_steps_new(NortwinSteps **steps);

// Frees steps, or does nothing to NULL.
void nortwin_steps_free(NortwinSteps *steps);

// Says that the store holds this before the first step: it is a default, or is in the image that
// the chip starts with.
NortwinResult nortwin_steps_given(NortwinSteps *steps,
                                  const char *name,
                                  const void *value,
                                  size_t len);

// Adds a step that makes or replaces a value or a file.
NortwinResult nortwin_steps_write(NortwinSteps *steps,
                                  const char *name,
                                  const void *value,
                                  size_t len);

// Adds a step that adds to the end of one, or makes it.
NortwinResult nortwin_steps_append(NortwinSteps *steps,
                                   const char *name,
                                   const void *value,
                                   size_t len);

// Adds a step that gives one another name, in place of whatever had that name.
NortwinResult nortwin_steps_rename(NortwinSteps *steps, const char *from, const char *to);

// Adds a step that removes one.
NortwinResult nortwin_steps_remove(NortwinSteps *steps, const char *name);

// Adds a step that mounts the store again.
NortwinResult nortwin_steps_remount(NortwinSteps *steps);

// How many of the workload's next writes the store must take after each cut, and still hold after
// one more restart. The default is 3.
NortwinResult nortwin_steps_writes_after(NortwinSteps *steps, uint32_t writes);

// Hands a value or a name to the explorer, which copies it.
NortwinResult nortwin_found(NortwinFound *found, const void *data, size_t len);

// Runs `steps` on a key-value store, and holds it to four promises after each cut: what was
// acknowledged is there, what was in flight is old or new, nothing else appears, and the store
// takes more writes and has them after one more restart.
//
// `context`, `report` and the result are as for nortwin_explorer_run().
NortwinResult nortwin_explorer_run_key_values(const NortwinExplorer *explorer,
                                              const NortwinSteps *steps,
                                              const NortwinStore *store,
                                              void *context,
                                              NortwinReport **report);

// The same for a file system. A file that was being made may also be found empty, since opening it
// and writing it are two changes.
NortwinResult nortwin_explorer_run_files(const NortwinExplorer *explorer,
                                         const NortwinSteps *steps,
                                         const NortwinStore *store,
                                         void *context,
                                         NortwinReport **report);

// When the cut that a token such as "17.375.r2" names is due, rounded down, or 0 unless the running
// cycle is the token's. The token counts from the cycle after the chip's first `cycles_before`.
NortwinResult nortwin_cut_due_ns(const NortwinChip *chip,
                                 const char *token,
                                 uint64_t cycles_before,
                                 uint64_t *ns);

// Tears the running cycle as an explorer does for this token, however far the cycle has really
// got. The chip is left at the instant of power-up, with no findings, and with the token's seed
// and policy.
NortwinResult nortwin_cut(NortwinChip* chip, const char *token);

// Records a chip from now on, in place of any earlier recorder. `title` heads the report.
NortwinResult nortwin_recorder_new(NortwinChip* chip,
                                   const char *title,
                                   NortwinRecorder **recorder);

// Frees a recorder, before or after its chip, or does nothing to NULL.
void nortwin_recorder_free(NortwinRecorder *recorder);

// Writes the HTML report of the recorder's chip so far. The recording goes on.
NortwinResult nortwin_recorder_write_report(const NortwinRecorder *recorder,
                                            const NortwinChip *chip,
                                            const char *path);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

// nortwin_fail(), with a format as for printf.
#ifdef __GNUC__
__attribute__((format(printf, 1, 2)))
#endif
static inline NortwinResult nortwin_failf(const char *format, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  return nortwin_fail(message);
}
