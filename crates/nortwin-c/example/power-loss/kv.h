/* A small key-value store in two sectors of NOR flash. */
#ifndef KV_H
#define KV_H

#include <stddef.h>
#include <stdint.h>

#define KV_NAME_SIZE 12
#define KV_VALUE_SIZE 47

/* The board supplies these three. Like the functions below, each returns 0 or an error. */
int flash_read(uint32_t address, void *data, size_t len);
int flash_program(uint32_t address, const void *data, size_t len);
int flash_erase(uint32_t address, size_t len);

int kv_mount(void);
int kv_set(const char *name, const void *value, size_t len);
/* Sets *len to -1 if there is no such key. */
int kv_get(const char *name, uint8_t value[KV_VALUE_SIZE], int *len);

#endif
