/* Each write adds a record to the active sector. When that is full, the latest record of each key
 * moves to the other sector, and the sector with the higher serial number is the active one.
 *
 * It has two bugs on purpose. -DFIX_ORDER and -DFIX_CHECKSUM mend them. */

#include "kv.h"

#include <assert.h>
#include <stdbool.h>
#include <string.h>

#define TRY(call)             \
    do {                      \
        int error = (call);   \
        if (error)            \
            return error;     \
    } while (0)

struct header {
    uint32_t serial, not_serial;
};

struct record {
    char name[KV_NAME_SIZE];
    uint8_t len, value[KV_VALUE_SIZE];
    uint32_t checksum;
};

/* Slot 0 of a sector holds its header. */
enum { SECTOR_SIZE = 4096, SLOTS = SECTOR_SIZE / sizeof(struct record) };

static uint32_t serial, free_slot;

static uint32_t address_of(uint32_t sector_serial, uint32_t slot)
{
    return sector_serial % 2 * SECTOR_SIZE + slot * sizeof(struct record);
}

/* FNV-1a. */
static uint32_t checksum_of(const struct record *record)
{
    uint32_t sum = 2166136261u;
    for (size_t i = 0; i < offsetof(struct record, checksum); i++)
        sum = (sum ^ ((const uint8_t *)record)[i]) * 16777619u;
    return sum;
}

static bool is_whole(const struct record *record)
{
#ifdef FIX_CHECKSUM
    return record->checksum == checksum_of(record);
#else
    (void)record;
    return true;
#endif
}

/* Gives the slot of the key's latest record, or 0. */
static int find(const char *name, struct record *record, uint32_t *slot)
{
    for (*slot = free_slot - 1; *slot > 0; --*slot) {
        TRY(flash_read(address_of(serial, *slot), record, sizeof *record));
        if (!strncmp(record->name, name, KV_NAME_SIZE) && is_whole(record))
            break;
    }
    return 0;
}

static int move_to_other_sector(void)
{
    const struct header header = {serial + 1, ~(serial + 1)};
    uint32_t moved = 0;
    TRY(flash_erase(address_of(header.serial, 0), SECTOR_SIZE));
#ifndef FIX_ORDER
    TRY(flash_program(address_of(header.serial, 0), &header, sizeof header));
#endif
    for (uint32_t slot = 1, latest; slot < free_slot; slot++) {
        struct record record, other;
        TRY(flash_read(address_of(serial, slot), &record, sizeof record));
        TRY(find(record.name, &other, &latest));
        if (latest == slot)
            TRY(flash_program(address_of(header.serial, ++moved), &record, sizeof record));
    }
#ifdef FIX_ORDER
    TRY(flash_program(address_of(header.serial, 0), &header, sizeof header));
#endif
    serial = header.serial;
    free_slot = moved + 1;
    return 0;
}

int kv_mount(void)
{
    struct record record, blank;
    serial = 0;
    free_slot = 1;
    for (uint32_t sector = 0; sector < 2; sector++) {
        struct header header;
        TRY(flash_read(address_of(sector, 0), &header, sizeof header));
        if (header.serial == ~header.not_serial && header.serial > serial)
            serial = header.serial;
    }
    if (serial == 0)
        return move_to_other_sector();
    memset(&blank, 0xFF, sizeof blank);
    for (; free_slot < SLOTS; free_slot++) {
        TRY(flash_read(address_of(serial, free_slot), &record, sizeof record));
        if (!memcmp(&record, &blank, sizeof record))
            break;
    }
    return 0;
}

int kv_set(const char *name, const void *value, size_t len)
{
    struct record record = {{0}, (uint8_t)len, {0}, 0};
    if (strlen(name) >= KV_NAME_SIZE || len > KV_VALUE_SIZE)
        return -1;
    if (free_slot == SLOTS)
        TRY(move_to_other_sector());
    if (free_slot == SLOTS)
        return -1;
    strcpy(record.name, name);
    memcpy(record.value, value, len);
    record.checksum = checksum_of(&record);
    return flash_program(address_of(serial, free_slot++), &record, sizeof record);
}

int kv_get(const char *name, uint8_t value[KV_VALUE_SIZE], int *len)
{
    struct record record;
    uint32_t slot;
    *len = -1;
    TRY(find(name, &record, &slot));
    if (slot > 0) {
        assert(record.len <= KV_VALUE_SIZE);
        memcpy(value, record.value, record.len);
        *len = record.len;
    }
    return 0;
}
