// The device's name: the many ways to open it, and to ask whether it is there.

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "preload.h"

#define BUFFER_SIZE_FILE "/sys/module/spidev/parameters/bufsiz"
#define SPIDEV "/dev/spidev"

// The headers promise the compiler a path, and programs pass NULL all the same.
static bool is_path(const char *volatile path, const char *wanted) {
  return path && *wanted && strcmp(path, wanted) == 0;
}

// What to open for a path that is not the device.
static const char *to_open(const char *volatile path) {
  if (!path || !*device_path()) return path;
  if (strncmp(path, SPIDEV, strlen(SPIDEV)) == 0) mention_other_device(path);
  return is_path(path, BUFFER_SIZE_FILE) ? buffer_size_path() : path;
}

// What to look at for a path. Like the device, /dev/null is a character device that all may use.
static const char *to_look_at(const char *path) {
  if (is_path(path, device_path())) return "/dev/null";
  return is_path(path, BUFFER_SIZE_FILE) && *device_path() ? buffer_size_path() : path;
}

#define MODE_AFTER(flags)                                                       \
  ({                                                                            \
    va_list rest;                                                               \
    va_start(rest, flags);                                                      \
    bool has_mode = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;        \
    mode_t mode = has_mode ? va_arg(rest, mode_t) : 0;                          \
    va_end(rest);                                                               \
    mode;                                                                       \
  })

// The names that end in _2 are what _FORTIFY_SOURCE makes of the others.
#define OPENERS(open, openat, creat)                                                          \
  EXPORT int open(const char *path, int flags, ...) {                                         \
    if (is_path(path, device_path())) return open_device(flags);                              \
    return REAL(int, open, const char *, int, ...)(to_open(path), flags, MODE_AFTER(flags));  \
  }                                                                                           \
  EXPORT int openat(int folder, const char *path, int flags, ...) {                           \
    if (is_path(path, device_path())) return open_device(flags);                              \
    return REAL(int, openat, int, const char *, int, ...)(folder, to_open(path), flags,       \
                                                          MODE_AFTER(flags));                 \
  }                                                                                           \
  EXPORT int creat(const char *path, mode_t mode) {                                           \
    return open(path, O_CREAT | O_WRONLY | O_TRUNC, mode);                                    \
  }                                                                                           \
  EXPORT int __##open##_2(const char *path, int flags) { return open(path, flags, 0); }       \
  EXPORT int __##openat##_2(int folder, const char *path, int flags) {                        \
    return openat(folder, path, flags, 0);                                                    \
  }

#ifdef __GLIBC__
#define STREAMS 256

static ssize_t read_stream(void *fd, char *bytes, size_t len) {
  return read((intptr_t)fd, bytes, len);
}

// For a stream, 0 is the failure.
static ssize_t write_stream(void *fd, const char *bytes, size_t len) {
  ssize_t written = write((intptr_t)fd, bytes, len);
  return written < 0 ? 0 : written;
}

static int close_stream(void *fd) { return close((intptr_t)fd); }

// The C library's own streams would not call our read() and write().
static FILE *stream_of(int fd, const char *mode) {
  cookie_io_functions_t calls = {.read = read_stream, .write = write_stream, .close = close_stream};
  FILE *stream = fopencookie((void *)(intptr_t)fd, mode, calls);
  if (!stream) return NULL;
  // For fileno().
  stream->_fileno = fd;
  // A device's stream has a buffer of 4,096 bytes. This one's own would be too large for spidev.
  static char buffers[STREAMS][4096];
  setvbuf(stream, fd < STREAMS ? buffers[fd] : NULL, fd < STREAMS ? _IOFBF : _IONBF, 4096);
  return stream;
}

EXPORT FILE *fdopen(int fd, const char *mode) {
  return is_device(fd) ? stream_of(fd, mode) : REAL(FILE *, fdopen, int, const char *)(fd, mode);
}
#endif

static FILE *open_stream(const char *mode) {
  int access = strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
  int fd = open_device(access | (strchr(mode, 'e') ? O_CLOEXEC : 0));
  return fd < 0 ? NULL : fdopen(fd, mode);
}

#define STREAM_OPENER(fopen)                                                     \
  EXPORT FILE *fopen(const char *path, const char *mode) {                       \
    if (is_path(path, device_path())) return open_stream(mode);                  \
    return REAL(FILE *, fopen, const char *, const char *)(to_open(path), mode); \
  }

// <sys/stat.h> is left out, because it declares these differently from one C library to the next.
#define LOOKER(name, parameters, ...)                            \
  EXPORT int name parameters {                                   \
    path = to_look_at(path);                                     \
    return REAL(int, name, UNWRAP parameters)(__VA_ARGS__);      \
  }
#define UNWRAP(...) __VA_ARGS__

#define STATS(stat, lstat, fstat, fstatat)                                                       \
  LOOKER(stat, (const char *path, void *out), path, out)                                         \
  LOOKER(lstat, (const char *path, void *out), path, out)                                        \
  LOOKER(fstatat, (int folder, const char *path, void *out, int flags), folder, path, out, flags) \
  EXPORT int fstat(int fd, void *out) {                                                          \
    return is_device(fd) ? stat("/dev/null", out) : REAL(int, fstat, int, void *)(fd, out);      \
  }

OPENERS(open, openat, creat)
STREAM_OPENER(fopen)
STATS(stat, lstat, fstat, fstatat)
LOOKER(access, (const char *path, int mode), path, mode)
LOOKER(faccessat, (int folder, const char *path, int mode, int flags), folder, path, mode, flags)

#ifdef __GLIBC__
OPENERS(open64, openat64, creat64)
STREAM_OPENER(fopen64)
STATS(stat64, lstat64, fstat64, fstatat64)
LOOKER(euidaccess, (const char *path, int mode), path, mode)
LOOKER(eaccess, (const char *path, int mode), path, mode)
LOOKER(statx, (int folder, const char *path, int flags, unsigned mask, void *out), folder, path,
       flags, mask, out)
// Programs that were built before glibc 2.33.
LOOKER(__xstat, (int version, const char *path, void *out), version, path, out)
LOOKER(__xstat64, (int version, const char *path, void *out), version, path, out)
#endif
