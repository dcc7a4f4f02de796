/* Cuts the power all through a workload of kv.c. An argument names a file for the run's JSON. */

#include <nortwin.h>

#include "kv.h"

/* The board's flash is the twin. */

static NortwinChip *board;

int flash_read(uint32_t address, void *data, size_t len)
{
    return nortwin_block_read(board, address, data, len);
}

int flash_program(uint32_t address, const void *data, size_t len)
{
    return nortwin_block_program(board, address, data, len);
}

int flash_erase(uint32_t address, size_t len)
{
    return nortwin_block_erase(board, address, len);
}

/* How the explorer starts the store, reads it and writes it. */

static int mount(NortwinChip *chip, void *context)
{
    board = chip;
    return kv_mount();
}

static int get(const char *name, NortwinFound *found, void *context)
{
    uint8_t value[KV_VALUE_SIZE];
    int len, error = kv_get(name, value, &len);
    return error || len < 0 ? error : (int)nortwin_found(found, value, len);
}

static int set(const char *name, const void *value, size_t len, void *context)
{
    return kv_set(name, value, len);
}

int main(int argc, char **argv)
{
    const NortwinStore store = {.mount = mount, .read = get, .write = set};
    NortwinChip *chip = NULL;
    NortwinSteps *steps = NULL;
    NortwinExplorer *explorer = NULL;
    NortwinReport *report = NULL;

    /* Enough writes to fill a sector twice. */
    nortwin_steps_new(&steps);
    nortwin_steps_write(steps, "serial", "A-1047", 6);
    for (int boot = 1; boot <= 130; boot++) {
        char count[16];
        nortwin_steps_write(steps, "boots", count, sprintf(count, "boot %d", boot));
    }

    nortwin_new("w25q32jv", &chip);
    nortwin_explorer_new(chip, &explorer);
    nortwin_explorer_isolate(explorer, true);
    nortwin_explorer_all_policies(explorer, true);
    nortwin_explorer_keep_going(explorer, true);
    nortwin_explorer_html(explorer, "report.html");
    if (argc > 1)
        nortwin_explorer_json(explorer, argv[1]);

    NortwinResult result = nortwin_explorer_run_key_values(explorer, steps, &store, NULL, &report);
    puts(report ? report->text : nortwin_last_error());

    nortwin_report_free(report);
    nortwin_explorer_free(explorer);
    nortwin_steps_free(steps);
    nortwin_free(chip);
    return result != NORTWIN_OK;
}
