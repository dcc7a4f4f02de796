/* The explorer on C code that has globals, crashes and hangs; and the ready-made promises. */

#include <assert.h>
#include <signal.h>

#include "expect.h"

static NortwinExplorer *explorer;
static NortwinReport *report;
static int boots;

static NortwinResult run(NortwinWorkload workload, NortwinCheck check)
{
    nortwin_report_free(report);
    return nortwin_explorer_run(explorer, workload, check, sizeof(int), NULL, &report);
}

static int six_programs(NortwinChip *chip, NortwinPromises *promises, void *context)
{
    boots++;
    for (int done = 1; done <= 6; done++) {
        OK(nortwin_promises_step(promises, done == 2 ? "the second" : "another"));
        OK(nortwin_block_program(chip, 2 * done, "\0", 2));
        OK(nortwin_promises_set(promises, &done, sizeof done));
    }
    return 0;
}

static int boots_first(NortwinChip *chip, const void *record, void *context)
{
    return boots++ ? nortwin_failf("this is boot %d", boots) : nortwin_block_program(chip, 99, "", 1);
}

static int fails_on_third_call(NortwinChip *chip, const void *record, void *context)
{
    return ++boots == 4;
}

static int ends_badly(NortwinChip *chip, const void *record, void *context)
{
    const int done = *(const int *)record;
    if (done == 1)
        *(volatile int *)context = 0;
    assert(done != 2);
    for (volatile int spin = done == 6; spin;)
        ;
    return 0;
}

static int minds_torn_bytes(NortwinChip *chip, const void *record, void *context)
{
    if (byte_at(chip, 10) == 0 && byte_at(chip, 11) == 0xFF)
        return nortwin_fail("half a record");
    return byte_at(chip, 2) % 255 ? nortwin_failf("torn to %02x", byte_at(chip, 2)) : 0;
}

static void globals_are_fresh_in_every_boot(void)
{
    OK(nortwin_explorer_isolate(explorer, true));
    OK(nortwin_explorer_tearing(explorer, NORTWIN_TEARING_ATOMIC));
    OK(nortwin_explorer_recovery_cuts(explorer, true));
    OK(run(six_programs, boots_first));
    EXPECT(report->cuts == 19 && report->recovery_cuts == 4 * 19 && boots == 0);
}

static void a_failure_that_leaked_globals_cause_is_told_apart(void)
{
    REFUSED(run(six_programs, fails_on_third_call), NORTWIN_FAILED, "it did not repeat");
    EXPECT(report->kind_count == 1 && !report->kinds[0]->reproduced);
}

/* As a test runner's would, it must not run in a check's process. */
static void claim_success(int signal)
{
    _Exit(0);
}

static void crashes_and_hangs_have_tokens(void)
{
    const char *causes[] = {"SIGSEGV", "Assertion `done != 2' failed", "hung"};
    const char *tokens[] = {"2.before.a0", "3.before.a0", "6.end.a0"};
    signal(SIGSEGV, claim_success);
    OK(nortwin_explorer_isolate(explorer, true));
    OK(nortwin_explorer_tearing(explorer, NORTWIN_TEARING_ATOMIC));
    OK(nortwin_explorer_timeout_ms(explorer, 2000));
    OK(nortwin_explorer_keep_going(explorer, true));
    EXPECT(run(six_programs, ends_badly) == NORTWIN_FAILED && report->kind_count == 3);
    for (size_t i = 0; i < 3; i++) {
        const NortwinKind *kind = report->kinds[i];
        EXPECT(strstr(kind->cause, causes[i]) && !strcmp(kind->token, tokens[i]));
        EXPECT(kind->on_any_chip && kind->reproduced && strstr(report->text, tokens[i]));
    }
    EXPECT(!strcmp(report->kinds[0]->step, "the second") && report->kinds[0]->count == 3);
    OK(nortwin_explorer_replay(explorer, tokens[0]));
    REFUSED(run(six_programs, ends_badly), NORTWIN_FAILED, "crashed with SIGSEGV");
    signal(SIGSEGV, SIG_DFL);
}

static void policies_and_samples(void)
{
    OK(nortwin_explorer_all_policies(explorer, true));
    OK(nortwin_explorer_keep_going(explorer, true));
    EXPECT(run(six_programs, minds_torn_bytes) == NORTWIN_FAILED && report->kind_count == 2);
    EXPECT(report->kinds[0]->tearing == NORTWIN_TEARING_PREFIX && report->repeats > 0);
    EXPECT(report->kinds[1]->tearing == NORTWIN_TEARING_RANDOM && !report->kinds[1]->on_any_chip);
    OK(nortwin_explorer_sample(explorer, 4));
    OK(nortwin_explorer_skip_repeats(explorer, false));
    run(six_programs, minds_torn_bytes);
    /* 3 cuts of a cycle are atomic, 8 prefix and 26 random, and each policy cuts at the end. */
    EXPECT(report->cuts == 4 && report->planned == 6 * 37 + 3 && report->unreached == 4);
    OK(nortwin_explorer_json(explorer, "no/such/folder.json"));
    REFUSED(run(six_programs, minds_torn_bytes), NORTWIN_INVALID_ARGUMENT, "no/such/folder.json");
}

/* A file system with one file of one byte, whose name is in the first block and the byte after it. */

static NortwinChip *board;

static int fs_mount(NortwinChip *chip, void *context)
{
    board = chip;
    return 0;
}

static int fs_read(const char *name, NortwinFound *found, void *context)
{
    const uint8_t byte = byte_at(board, 1);
    return byte_at(board, 0) == *name ? nortwin_found(found, &byte, byte != 0xFF) : 0;
}

static int fs_remove(const char *name, void *context)
{
    return nortwin_block_erase(board, 0, 256);
}

static int fs_write(const char *name, const void *value, size_t len, void *context)
{
    return nortwin_block_program(board, 0, name, 1) || nortwin_block_program(board, 1, value, len);
}

static int fs_rename(const char *from, const char *to, void *context)
{
    return nortwin_block_program(board, 0, to, 1);
}

static int fs_names(NortwinFound *found, void *context)
{
    const uint8_t name = byte_at(board, 0);
    return name == 0xFF ? 0 : nortwin_found(found, &name, 1);
}

static void a_store_is_held_to_its_promises(void)
{
    NortwinStore store = {fs_mount, fs_read, fs_write, fs_write, fs_rename, fs_remove, fs_names};
    NortwinSteps *steps;
    OK(nortwin_steps_new(&steps));
    OK(nortwin_steps_append(steps, "c", "1", 1));
    OK(nortwin_steps_remount(steps));
    OK(nortwin_steps_rename(steps, "c", "a"));
    OK(nortwin_steps_remove(steps, "a"));
    OK(nortwin_steps_writes_after(steps, 0));
    REFUSED(nortwin_steps_write(steps, "\xFF", "", 0), NORTWIN_INVALID_ARGUMENT, "UTF-8");
    OK(nortwin_explorer_tearing(explorer, NORTWIN_TEARING_ATOMIC));
    OK(nortwin_explorer_run_files(explorer, steps, &store, NULL, NULL));
    REFUSED(nortwin_explorer_run_key_values(explorer, steps, &store, NULL, NULL), NORTWIN_FAILED,
            "the key \"c\" holds a value that was never written to it, of size 0");
    store.remove = NULL;
    REFUSED(nortwin_explorer_run_files(explorer, steps, &store, NULL, NULL),
            NORTWIN_WORKLOAD_FAILED, "remove is NULL");
    store.read = NULL;
    REFUSED(nortwin_explorer_run_files(explorer, steps, &store, NULL, NULL), NORTWIN_NULL_ARGUMENT,
            "read");
    nortwin_steps_free(steps);
}

static void the_block_port_refuses_what_the_chip_would(void)
{
    char bytes[2];
    NortwinChip *chip = new_chip("m25p64");
    OK(nortwin_block_program(chip, 0xFF, "hi", 2));
    OK(nortwin_block_read(chip, 0xFF, bytes, 2));
    EXPECT(!memcmp(bytes, "hi", 2));
    REFUSED(nortwin_block_erase(chip, 0, 4096), NORTWIN_OUT_OF_RANGE, "65536");
    REFUSED(nortwin_block_read(chip, 0, NULL, 1), NORTWIN_NULL_ARGUMENT, "data");
    OK(nortwin_power_off(chip));
    REFUSED(nortwin_block_erase(chip, 0, 65536), NORTWIN_IGNORED, "powered-off");
    nortwin_free(chip);
}

/* With an argument it leaves out the tests that fork, so that valgrind can watch the rest. */
int main(int argc, char **argv)
{
    void (*const tests[])(void) = {
        globals_are_fresh_in_every_boot,
        crashes_and_hangs_have_tokens,
        a_failure_that_leaked_globals_cause_is_told_apart,
        policies_and_samples,
        a_store_is_held_to_its_promises,
        the_block_port_refuses_what_the_chip_would,
    };
    NortwinChip *chip = new_chip("m25pe80");
    for (size_t i = argc > 1 ? 2 : 0; i < sizeof tests / sizeof *tests; i++) {
        boots = 0;
        OK(nortwin_explorer_new(chip, &explorer));
        tests[i]();
        nortwin_explorer_free(explorer);
    }
    nortwin_report_free(report);
    nortwin_free(chip);
    return 0;
}
