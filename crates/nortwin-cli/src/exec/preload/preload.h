// The library that `nortwin exec` loads into a program. It passes the program's use of the device
// on to the command, which decides everything. `../linux/wire.rs` is the other end.
//
// An open device is a connection to the command's socket. So it is duplicated, inherited and closed
// like any other file, and this library keeps no list of them.

#pragma once

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>

#define EXPORT __attribute__((visibility("default")))

// The C library's own function of this name, which takes these types.
#define REAL(result, name, ...)                                    \
  ({                                                               \
    static void *known;                                            \
    void *found = __atomic_load_n(&known, __ATOMIC_RELAXED);       \
    if (!found) {                                                  \
      found = dlsym(RTLD_NEXT, #name);                             \
      __atomic_store_n(&known, found, __ATOMIC_RELAXED);           \
    }                                                              \
    (result(*)(__VA_ARGS__)) found;                                \
  })

// What the command put in the environment, or "".
const char *device_path(void);
const char *buffer_size_path(void);

bool is_device(int fd);
int open_device(int flags);
void mention_other_device(const char *path);

#define UNKNOWN_WAIT UINT64_MAX

// How long this thread has waited since it last called start_waiting(), or UNKNOWN_WAIT.
uint64_t waited_ns(void);
void start_waiting(void);
