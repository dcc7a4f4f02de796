/* A chip from C. Expected values are the datasheets'. It writes files where it runs. */

#include "expect.h"

static uint64_t count_of(const NortwinChip *chip, const char *rule)
{
    uint64_t count;
    OK(nortwin_findings_count(chip, rule, &count));
    return count;
}

static void the_bus_takes_bytes_bits_and_shared_buffers(NortwinChip *chip)
{
    uint8_t bytes[4] = {0x9F}, bits;
    OK(nortwin_spi(chip, bytes, 1, bytes, 3));
    EXPECT(!memcmp(bytes, "\x20\x80\x14", 3));

    OK(nortwin_select(chip));
    OK(nortwin_write(chip, (const uint8_t *)"\x9F", 1));
    OK(nortwin_transfer(chip, NULL, NULL, 0));
    OK(nortwin_transfer(chip, bytes, bytes + 1, 1));
    OK(nortwin_read(chip, bytes + 2, 1));
    OK(nortwin_transfer_bits(chip, 0, 4, &bits));
    OK(nortwin_deselect(chip));
    EXPECT(bytes[1] == 0x20 && bytes[2] == 0x80 && bits == 0x10);
}

static void time_is_clocks_and_cycles(NortwinChip *chip)
{
    uint64_t now, end;
    uint32_t erases;
    uint8_t status;
    NortwinStats stats;
    OK(nortwin_set_clock_hz(chip, 1000000));
    OK(SEND(chip, "\x06"));
    OK(nortwin_advance_ps(chip, 1));
    OK(nortwin_now_ps(chip, &now));
    EXPECT(now == 8100001);

    OK(nortwin_set_erase_count(chip, 0, 41));
    OK(SEND(chip, "\xDB\0\0\0"));
    OK(nortwin_busy_until_ns(chip, &end));
    OK(nortwin_status(chip, &status));
    EXPECT(end == 10040101 && status == 0x03);
    OK(nortwin_wait_ready(chip));
    OK(nortwin_now_ns(chip, &now));
    OK(nortwin_busy_until_ns(chip, &end));
    OK(nortwin_erase_count(chip, 0, &erases));
    OK(nortwin_stats(chip, &stats, sizeof stats));
    EXPECT(now == 10040100 && end == 0 && erases == 42);
    EXPECT(stats.transactions == 2 && stats.cycles == 1 && stats.busy_ns == 10000000);
}

static void pins_reach_the_chip(NortwinChip *chip)
{
    NortwinLevel q;
    uint64_t delay;
    unsigned answer = 0;
    OK(nortwin_set_pin(chip, NORTWIN_PIN_S, NORTWIN_LEVEL_LOW));
    for (unsigned clock = 0; clock < 16; clock++) {
        OK(nortwin_set_pin(chip, NORTWIN_PIN_D, 0x9F00 >> (15 - clock) & 1));
        OK(nortwin_set_pin_at_ps(chip, 50000 * clock + 25000, NORTWIN_PIN_C, NORTWIN_LEVEL_HIGH));
        OK(nortwin_q(chip, &q));
        EXPECT((q == NORTWIN_LEVEL_UNKNOWN) == (clock < 8));
        answer = answer << 1 | (q == NORTWIN_LEVEL_HIGH);
        OK(nortwin_set_pin_at_ps(chip, 50000 * clock + 50000, NORTWIN_PIN_C, NORTWIN_LEVEL_LOW));
    }
    OK(nortwin_q_delay_ps(chip, &delay));
    EXPECT(answer == 0x20 && delay == 8000);
    OK(nortwin_set_pin(chip, NORTWIN_PIN_S, NORTWIN_LEVEL_HIGH));
    OK(nortwin_set_pin(chip, NORTWIN_PIN_RESET, NORTWIN_LEVEL_LOW));
    OK(SEND(chip, "\x06"));
    EXPECT(count_of(chip, "in-reset") == 1);
}

static void protection_shows(NortwinChip *chip)
{
    bool below, top;
    uint8_t lock;
    OK(nortwin_set_status(chip, 0x04));
    OK(nortwin_is_protected(chip, 0x0EFFFF, &below));
    OK(nortwin_is_protected(chip, 0x0F0000, &top));
    OK(SEND(chip, "\x06"));
    OK(SEND(chip, "\xE5\0\0\0\x01"));
    OK(nortwin_lock_register(chip, 0, &lock));
    EXPECT(!below && top && lock == 0x01);
}

static void power_loss_tears_a_fork_alone(NortwinChip *chip)
{
    NortwinChip *fork;
    OK(SEND(chip, "\x06"));
    OK(SEND(chip, "\x02\0\0\0\x01\x02"));
    OK(nortwin_advance_ns(chip, 13000));
    OK(nortwin_fork(chip, &fork));
    OK(nortwin_set_tearing(fork, NORTWIN_TEARING_PREFIX));
    OK(nortwin_set_seed(fork, 1));
    OK(nortwin_power_off(fork));
    OK(nortwin_power_on(fork));
    OK(nortwin_wait_ready(chip));
    EXPECT(byte_at(fork, 0) == 1 && byte_at(fork, 1) == 0xFF && byte_at(chip, 1) == 2);

    OK(nortwin_restore(chip, fork));
    OK(nortwin_restore(chip, chip));
    nortwin_free(fork);
    OK(SEND(chip, "\x06"));
    OK(nortwin_set_supply_mv(chip, 1000));
    OK(SEND(chip, "\x06"));
    EXPECT(byte_at(chip, 1) == 0xFF);
    EXPECT(count_of(chip, "power-up-delay") == 1 && count_of(chip, "powered-off") == 1);
}

static void images_go_out_and_in(NortwinChip *chip)
{
    NortwinChip *other = new_chip("m25pe80");
    uint32_t size;
    FILE *file = fopen("in.hex", "w");
    EXPECT(file && fputs(":020100003CC3FE\n:00000001FF\n", file) >= 0 && !fclose(file));
    OK(nortwin_size(chip, &size));
    OK(nortwin_load(chip, size - 1, (const uint8_t *)"z", 1));
    OK(nortwin_load_file(chip, "in.hex"));
    OK(nortwin_dump_file(chip, "out.bin"));
    OK(nortwin_load_file(other, "out.bin"));
    EXPECT(byte_at(other, 0x101) == 0xC3 && byte_at(other, 0x0FFFFF) == 'z');
    nortwin_free(other);
}

static void findings_are_counted_and_kept(NortwinChip *chip)
{
    NortwinFindings *findings;
    OK(SEND(chip, "\xC7"));
    OK(SEND(chip, "\xC7"));
    OK(SEND(chip, "\x5A"));
    OK(nortwin_deny(chip, "unknown-instruction"));
    OK(SEND(chip, "\x5A"));
    OK(nortwin_allow(chip, "write-not-enabled"));
    OK(SEND(chip, "\xC7"));
    REFUSED(nortwin_check_no_findings(chip), NORTWIN_FAILED, "error[write-not-enabled]");

    OK(nortwin_take_findings(chip, &findings));
    const NortwinFinding *first = findings->items[0];
    EXPECT(findings->errors == 3 && findings->warnings == 0 && findings->notes == 1);
    EXPECT(findings->len == 3 && findings->items[1]->severity == NORTWIN_SEVERITY_NOTE);
    EXPECT(!strcmp(first->rule, "write-not-enabled") && first->count == 2 && first->time_ns == 400);
    EXPECT(strstr(findings->text, first->message) && strstr(first->section, "M25PE80"));
    nortwin_findings_free(findings);

    OK(nortwin_findings(chip, &findings));
    EXPECT(findings->len == 0 && !*findings->text);
    nortwin_findings_free(findings);
}

static void bad_arguments_are_refused(NortwinChip *chip)
{
    uint8_t byte = 7;
    uint64_t time;
    NortwinStats stats;
    NortwinChip *none = NULL;
    REFUSED(nortwin_new("w25q64", &none), NORTWIN_INVALID_ARGUMENT, "m25pe16");
    REFUSED(nortwin_new("\xFF", &none), NORTWIN_INVALID_ARGUMENT, "no part");
    REFUSED(nortwin_new(NULL, &none), NORTWIN_NULL_ARGUMENT, "part");
    REFUSED(nortwin_new("m25p64", NULL), NORTWIN_NULL_ARGUMENT, "output");
    REFUSED(nortwin_select(NULL), NORTWIN_NULL_ARGUMENT, "chip");
    REFUSED(nortwin_restore(chip, NULL), NORTWIN_NULL_ARGUMENT, "fork");
    REFUSED(nortwin_transfer(chip, NULL, &byte, 1), NORTWIN_NULL_ARGUMENT, "mosi");
    REFUSED(nortwin_spi(chip, &byte, 1, NULL, 1), NORTWIN_NULL_ARGUMENT, "miso");
    REFUSED(nortwin_transfer_bits(chip, 0, 1, NULL), NORTWIN_NULL_ARGUMENT, "output");
    REFUSED(nortwin_write(chip, &byte, (size_t)-1), NORTWIN_OUT_OF_RANGE, "1 GiB");
    REFUSED(nortwin_transfer_bits(chip, 0, 9, &byte), NORTWIN_OUT_OF_RANGE, "8 bits");
    REFUSED(nortwin_peek(chip, 0x100000, &byte, 1), NORTWIN_OUT_OF_RANGE, "0x100000");
    REFUSED(nortwin_load(chip, UINT32_MAX, &byte, 1), NORTWIN_OUT_OF_RANGE, "past the array");
    REFUSED(nortwin_set_clock_hz(chip, 0), NORTWIN_OUT_OF_RANGE, "1 Hz");
    REFUSED(nortwin_set_pin(chip, 8, 0), NORTWIN_OUT_OF_RANGE, "NortwinPin");
    REFUSED(nortwin_set_pin(chip, NORTWIN_PIN_W, -1), NORTWIN_OUT_OF_RANGE, "NortwinLevel");
    REFUSED(nortwin_set_pin(chip, NORTWIN_PIN_HOLD, 0), NORTWIN_INVALID_ARGUMENT, "no HOLD");
    REFUSED(nortwin_set_pin(chip, NORTWIN_PIN_TSL, 0), NORTWIN_INVALID_ARGUMENT, "no TSL");
    REFUSED(nortwin_set_pin(chip, NORTWIN_PIN_W, NORTWIN_LEVEL_VPP), NORTWIN_INVALID_ARGUMENT, "VPP");
    REFUSED(nortwin_set_tearing(chip, 4), NORTWIN_OUT_OF_RANGE, "NortwinTearing");
    REFUSED(nortwin_allow(chip, "bussy"), NORTWIN_INVALID_ARGUMENT, "bussy");
    REFUSED(nortwin_stats(chip, &stats, 8), NORTWIN_OUT_OF_RANGE, "size");
    REFUSED(nortwin_load_file(chip, "missing.bin"), NORTWIN_FILE_ERROR, "missing.bin");
    REFUSED(nortwin_dump_file(chip, "no/such/folder"), NORTWIN_FILE_ERROR, "no/such/folder");
    OK(nortwin_now_ps(chip, &time));
    EXPECT(time == 0 && byte == 7 && !none);

    OK(nortwin_advance_ns(chip, UINT64_MAX));
    REFUSED(nortwin_now_ps(chip, &time), NORTWIN_OUT_OF_RANGE, "64 bits");
    REFUSED(nortwin_set_pin_at_ps(chip, 0, NORTWIN_PIN_C, 1), NORTWIN_OUT_OF_RANGE, "go back");
    nortwin_free(NULL);
    nortwin_builder_free(NULL);
    nortwin_findings_free(NULL);
}

static void a_builder_sets_the_options(void)
{
    NortwinBuilder *builder;
    NortwinChip *chip;
    uint8_t id[21], status;
    uint32_t erases;
    NortwinStats stats;
    OK(nortwin_builder_new("M25PE80", &builder));
    REFUSED(nortwin_builder_timing(builder, 2), NORTWIN_OUT_OF_RANGE, "NortwinTiming");
    REFUSED(nortwin_builder_cycle_divisor(builder, 0), NORTWIN_OUT_OF_RANGE, "at least 1");
    REFUSED(nortwin_builder_unique_id(builder, id, 15), NORTWIN_OUT_OF_RANGE, "16");
    REFUSED(nortwin_builder_seed(NULL, 1), NORTWIN_NULL_ARGUMENT, "builder");
    OK(nortwin_builder_timing(builder, NORTWIN_TIMING_MAX));
    OK(nortwin_builder_cycle_divisor(builder, 4));
    OK(nortwin_builder_unique_id(builder, (const uint8_t *)"0123456789abcdef", 16));
    OK(nortwin_builder_undriven(builder, 0xA5));
    OK(nortwin_builder_early_wel(builder, true));
    OK(nortwin_builder_pre_aged(builder, 500000));
    OK(nortwin_builder_wear_out(builder, true));
    OK(nortwin_builder_build(builder, &chip));
    nortwin_builder_free(builder);

    OK(nortwin_spi(chip, (const uint8_t *)"\x9F", 1, id, sizeof id));
    EXPECT(id[4] == '0' && id[19] == 'f' && id[20] == 0xA5);
    OK(SEND(chip, "\x06"));
    OK(SEND(chip, "\xDB\0\0\0"));
    OK(nortwin_status(chip, &status));
    OK(nortwin_wait_ready(chip));
    OK(nortwin_stats(chip, &stats, sizeof stats));
    OK(nortwin_erase_count(chip, 0, &erases));
    EXPECT(status == 0x01 && stats.busy_ns == 20000000 / 4 && erases == 500001);
    uint8_t all_bits = 0xFF;
    for (uint32_t address = 0; address < 256; address++)
        all_bits &= byte_at(chip, address);
    EXPECT(all_bits != 0xFF);
    nortwin_free(chip);
}

static void a_quad_read_needs_qe(void)
{
    NortwinChip *chip = new_chip("w25q128jv-im");
    uint32_t qe, registers;
    uint8_t bytes[2];
    bool has_it;
    OK(nortwin_supports(chip, "qio_read", &has_it));
    OK(nortwin_field_mask(chip, "QE", &qe));
    EXPECT(has_it && qe == 0x200);
    OK(nortwin_load(chip, 0x1000, (const uint8_t *)"\x12\x34", 2));
    for (int pass = 0; pass < 2; pass++) {
        OK(nortwin_select(chip));
        OK(nortwin_write(chip, (const uint8_t *)"\xEB", 1));
        OK(nortwin_set_lanes(chip, 4));
        OK(nortwin_write(chip, (const uint8_t *)"\x00\x10\x00\xFF", 4));
        OK(nortwin_dummy(chip, 4));
        OK(nortwin_read(chip, bytes, 2));
        OK(nortwin_deselect(chip));
        EXPECT(!memcmp(bytes, pass ? "\x12\x34" : "\xFF\xFF", 2));
        OK(nortwin_set_registers(chip, qe));
    }
    OK(SEND(chip, "\x50"));
    OK(SEND(chip, "\x01\x04"));
    OK(nortwin_registers(chip, &registers));
    EXPECT(registers == 0x204);
    OK(nortwin_stored_registers(chip, &registers));
    EXPECT(registers == 0x200);
    REFUSED(nortwin_set_lanes(chip, 3), NORTWIN_OUT_OF_RANGE, "1, 2 or 4");
    REFUSED(nortwin_dummy(chip, -1), NORTWIN_OUT_OF_RANGE, "limit");
    REFUSED(nortwin_field_mask(chip, "ADS", &qe), NORTWIN_INVALID_ARGUMENT, "QE, ");
    nortwin_free(chip);
}

static void four_lines_reach_the_chip(void)
{
    NortwinChip *chip = new_chip("w25q32jv");
    uint64_t ps = 0, command = 0x6B00000000; /* QREAD at 0, and 8 dummy clocks */
    uint8_t driven, high;
    OK(nortwin_load(chip, 0, (const uint8_t *)"\xA5", 1));
    OK(nortwin_set_pin(chip, NORTWIN_PIN_S, NORTWIN_LEVEL_LOW));
    for (int bit = 39; bit >= 0; bit--) {
        OK(nortwin_set_io_at_ps(chip, ps += 10000, bit >= 8, command >> bit & 1));
        OK(nortwin_set_pin_at_ps(chip, ps += 10000, NORTWIN_PIN_C, NORTWIN_LEVEL_HIGH));
        OK(nortwin_set_pin_at_ps(chip, ps += 10000, NORTWIN_PIN_C, NORTWIN_LEVEL_LOW));
    }
    OK(nortwin_io(chip, &driven, &high));
    EXPECT(driven == 0x0F && high == 0x0A);
    REFUSED(nortwin_set_io_at_ps(chip, ps, 0x10, 0), NORTWIN_OUT_OF_RANGE, "0x0F");
    nortwin_free(chip);
}

static void otp_and_a_suspended_erase_show(void)
{
    NortwinChip *chip = new_chip("w25q32jv");
    uint32_t size, start, len;
    uint8_t byte;
    bool is_suspended;
    OK(nortwin_otp_size(chip, &size));
    EXPECT(size == 768);
    OK(nortwin_load_otp(chip, 256, (const uint8_t *)"k", 1));
    OK(nortwin_spi(chip, (const uint8_t *)"\x48\x00\x20\x00\x00", 5, &byte, 1));
    EXPECT(byte == 'k');
    REFUSED(nortwin_peek_otp(chip, 768, &byte, 1), NORTWIN_OUT_OF_RANGE, "OTP");

    OK(SEND(chip, "\x06"));
    OK(SEND(chip, "\x20\x00\x30\x10"));
    OK(nortwin_suspended_cycle(chip, &is_suspended, &start, &len));
    EXPECT(!is_suspended && !len);
    OK(SEND(chip, "\x75"));
    OK(nortwin_wait_ready(chip));
    OK(nortwin_suspended_cycle(chip, &is_suspended, &start, &len));
    EXPECT(is_suspended && start == 0x3000 && len == 4096);
    nortwin_free(chip);
}

static void a_part_comes_from_a_file(void)
{
    FILE *file = fopen("board.toml", "w");
    uint32_t size;
    EXPECT(file && fputs("like = 'w25q32jv'\nsize = '1 MiB'\n", file) >= 0 && !fclose(file));
    NortwinChip *chip = new_chip("board.toml");
    OK(nortwin_size(chip, &size));
    EXPECT(size == 1 << 20);
    nortwin_free(chip);
    REFUSED(nortwin_new("absent.toml", &chip), NORTWIN_INVALID_ARGUMENT, "absent.toml: ");
}

int main(void)
{
    void (*const tests[])(NortwinChip *) = {
        the_bus_takes_bytes_bits_and_shared_buffers,
        time_is_clocks_and_cycles,
        pins_reach_the_chip,
        protection_shows,
        power_loss_tears_a_fork_alone,
        images_go_out_and_in,
        findings_are_counted_and_kept,
        bad_arguments_are_refused,
    };
    EXPECT(!*nortwin_last_error() && strchr(nortwin_version(), '.'));
    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++) {
        NortwinChip *chip = new_chip("m25pe80");
        tests[i](chip);
        nortwin_free(chip);
    }
    a_builder_sets_the_options();
    a_quad_read_needs_qe();
    four_lines_reach_the_chip();
    otp_and_a_suspended_erase_show();
    a_part_comes_from_a_file();
    return 0;
}
