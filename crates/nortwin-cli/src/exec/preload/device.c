// The open device: read, write and ioctl.

#include <errno.h>
#include <fcntl.h>
#include <linux/ioctl.h>
#include <linux/spi/spidev.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>

#include "preload.h"

#define BUFFER_SIZE 4096

enum kind { OPEN, OTHER_DEVICE, READ, WRITE, GET, SET, MESSAGE };

struct header {
  uint32_t kind;
  uint32_t value;
  uint64_t file;
  uint64_t thread;
  uint64_t waited_ns;
};

static struct sockaddr_un address = {AF_UNIX, ""};
static socklen_t address_len;
static char device[256], buffer_size[64];

static void copy_variable(char *to, size_t room, const char *name) {
  const char *value = getenv(name);
  if (value && strlen(value) < room) strcpy(to, value);
}

// The program may clear its environment later. Another library's constructor may run before this.
__attribute__((constructor)) static void read_environment(void) {
  if (address_len) return;
  copy_variable(device, sizeof device, "NORTWIN_EXEC_DEVICE");
  copy_variable(buffer_size, sizeof buffer_size, "NORTWIN_EXEC_BUFSIZ");
  copy_variable(address.sun_path + 1, sizeof address.sun_path - 1, "NORTWIN_EXEC_SOCKET");
  size_t name_len = strlen(address.sun_path + 1);
  if (name_len) address_len = offsetof(struct sockaddr_un, sun_path) + 1 + name_len;
}

const char *device_path(void) { return read_environment(), device; }

const char *buffer_size_path(void) { return read_environment(), buffer_size; }

bool is_device(int fd) {
  struct sockaddr_un peer;
  socklen_t len = sizeof peer;
  int saved = errno;
  bool is_connected = getpeername(fd, (struct sockaddr *)&peer, &len) == 0;
  errno = saved;
  read_environment();
  return is_connected && len == address_len && memcmp(&peer, &address, len) == 0;
}

static int fail(int error) { return errno = error, -1; }

#define RETRY(call)                                 \
  ({                                                \
    ssize_t done;                                   \
    while ((done = (call)) < 0 && errno == EINTR) { \
    }                                               \
    done;                                           \
  })

static int connection(void) {
  int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
  if (fd < 0 || RETRY(connect(fd, (struct sockaddr *)&address, address_len)) == 0) return fd;
  close(fd);
  return fail(ESHUTDOWN);
}

// One request and its answer. The first buffer of each list is left empty for this function.
static int converse(int fd, struct header header, struct iovec *out, size_t outs, struct iovec *in,
                    size_t ins) {
  int32_t result;
  header.thread = syscall(SYS_gettid);
  header.waited_ns = waited_ns();
  out[0] = (struct iovec){&header, sizeof header};
  in[0] = (struct iovec){&result, sizeof result};
  ssize_t len = RETRY(sendmsg(fd, &(struct msghdr){.msg_iov = out, .msg_iovlen = outs}, MSG_NOSIGNAL));
  if (len > 0) len = RETRY(recvmsg(fd, &(struct msghdr){.msg_iov = in, .msg_iovlen = ins}, 0));
  if (len < (ssize_t)sizeof result) result = len < 0 && errno == EFAULT ? -EFAULT : -ESHUTDOWN;
  start_waiting();
  return result < 0 ? fail(-result) : result;
}

// The kernel's own name for a socket, which its copies share.
static uint64_t name_of(int fd) {
  uint64_t cookie = 0;
  getsockopt(fd, SOL_SOCKET, SO_COOKIE, &cookie, &(socklen_t){sizeof cookie});
  return cookie;
}

// Each request has its own connection, since threads and processes may share the open file.
static int request(int file, enum kind kind, uint32_t value, struct iovec *out, size_t outs,
                   struct iovec *in, size_t ins) {
  int fd = connection();
  if (fd < 0) return -1;
  int result = converse(fd, (struct header){kind, value, name_of(file), 0, 0}, out, outs, in, ins);
  int saved = errno;
  close(fd);
  errno = saved;
  return result;
}

static int send_bytes(int file, enum kind kind, uint32_t value, const void *bytes, size_t len) {
  struct iovec out[2] = {[1] = {(void *)bytes, len}}, in[1];
  return request(file, kind, value, out, 2, in, 1);
}

static int receive_bytes(int file, enum kind kind, uint32_t value, void *bytes, size_t len) {
  struct iovec out[1], in[2] = {[1] = {bytes, len}};
  return request(file, kind, value, out, 1, in, 2);
}

int open_device(int flags) {
  if (flags & O_DIRECTORY) return fail(ENOTDIR);
  if (flags & O_CREAT && flags & O_EXCL) return fail(EEXIST);
  int fd = connection();
  if (fd < 0) return -1;
  struct iovec out[1], in[1];
  struct header header = {OPEN, flags & O_ACCMODE, name_of(fd), 0, 0};
  if (converse(fd, header, out, 1, in, 1) < 0) return close(fd), fail(ENXIO);
  if (!(flags & O_CLOEXEC)) fcntl(fd, F_SETFD, 0);
  return fd;
}

void mention_other_device(const char *path) {
  int saved = errno;
  send_bytes(-1, OTHER_DEVICE, 0, path, strnlen(path, sizeof device));
  errno = saved;
}

static uint32_t clamped(size_t len) { return len > UINT32_MAX ? UINT32_MAX : len; }

EXPORT ssize_t read(int fd, void *bytes, size_t len) {
  if (!is_device(fd)) return REAL(ssize_t, read, int, void *, size_t)(fd, bytes, len);
  return receive_bytes(fd, READ, clamped(len), bytes, len > BUFFER_SIZE ? 0 : len);
}

// What _FORTIFY_SOURCE makes of read().
EXPORT ssize_t __read_chk(int fd, void *bytes, size_t len, size_t room) {
  if (len <= room && is_device(fd)) return read(fd, bytes, len);
  return REAL(ssize_t, __read_chk, int, void *, size_t, size_t)(fd, bytes, len, room);
}

EXPORT ssize_t write(int fd, const void *bytes, size_t len) {
  if (!is_device(fd)) return REAL(ssize_t, write, int, const void *, size_t)(fd, bytes, len);
  return send_bytes(fd, WRITE, clamped(len), bytes, len > BUFFER_SIZE ? 0 : len);
}

// The kernel makes a transaction of each part.
#define IN_PARTS(name, whole)                                                                 \
  EXPORT ssize_t name(int fd, const struct iovec *parts, int count) {                         \
    if (!is_device(fd)) return REAL(ssize_t, name, int, const void *, int)(fd, parts, count); \
    ssize_t total = 0;                                                                        \
    for (const struct iovec *part = parts; part < parts + count; part++) {                    \
      ssize_t len = part->iov_len ? whole(fd, part->iov_base, part->iov_len) : 0;             \
      if (len < 0) return total ? total : -1;                                                 \
      total += len;                                                                           \
    }                                                                                         \
    return total;                                                                             \
  }
IN_PARTS(readv, read)
IN_PARTS(writev, write)

// Sends the transfers as they are, and then the bytes of each, unless those are too many.
static int message(int fd, struct spi_ioc_transfer *transfers, size_t size) {
  if (size % sizeof *transfers) return fail(EINVAL);
  if (size == 0) return 0;
  if (!transfers) return fail(EFAULT);
  size_t count = size / sizeof *transfers, outs = 2, ins = 1;
  struct iovec out[count + 2], in[count + 1];
  uint64_t sent = 0;
  out[1] = (struct iovec){transfers, size};
  for (struct spi_ioc_transfer *each = transfers; each < transfers + count; each++) {
    size_t len = each->len > BUFFER_SIZE ? 0 : each->len;
    if (each->tx_buf && (sent += len) <= BUFFER_SIZE)
      out[outs++] = (struct iovec){(void *)(uintptr_t)each->tx_buf, len};
    if (each->rx_buf) in[ins++] = (struct iovec){(void *)(uintptr_t)each->rx_buf, len};
  }
  return request(fd, MESSAGE, count, out, outs, in, ins);
}

static int spi_ioctl(int fd, uint32_t command, void *argument) {
  size_t size = _IOC_SIZE(command);
  if (_IOC_NR(command) == 0 && _IOC_DIR(command) == _IOC_WRITE) return message(fd, argument, size);
  // Both the setting's number and its size name it.
  uint32_t setting = _IOC_NR(command) | size << 8;
  if (size > sizeof(uint32_t)) return fail(ENOTTY);
  if (_IOC_DIR(command) == _IOC_READ) return receive_bytes(fd, GET, setting, argument, size);
  if (_IOC_DIR(command) == _IOC_WRITE) return send_bytes(fd, SET, setting, argument, size);
  return fail(ENOTTY);
}

#define IOCTL(name)                                                                            \
  EXPORT int name(int fd, unsigned long command, ...) {                                        \
    va_list rest;                                                                              \
    va_start(rest, command);                                                                   \
    void *argument = va_arg(rest, void *);                                                     \
    va_end(rest);                                                                              \
    if (_IOC_TYPE(command) == SPI_IOC_MAGIC && is_device(fd))                                  \
      return spi_ioctl(fd, command, argument);                                                 \
    return REAL(int, name, int, unsigned long, ...)(fd, command, argument);                    \
  }
IOCTL(ioctl)
#if __SIZEOF_LONG__ == 4
IOCTL(__ioctl_time64)
#endif
