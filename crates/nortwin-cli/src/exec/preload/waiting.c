// How long a thread meant to wait between two uses of the device. That is less than the wall clock
// says on a busy computer, where a missing wait would otherwise pass by luck.

#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "preload.h"

// Less computing than this is the way from one call to the next, and no delay loop.
#define DELAY_LOOP_NS 1000000

static __thread struct {
  bool has_started;
  unsigned clock_reads;
  uint64_t slept_ns, cpu_ns;
  // The latest reading, which a sleep until a set time is measured from.
  clockid_t clock;
  uint64_t clock_ns;
  // The times that the thread has blocked, as far as they are accounted for.
  long blocks;
} account __attribute__((tls_model("initial-exec")));

static uint64_t in_ns(struct timespec time) { return time.tv_sec * 1000000000ull + time.tv_nsec; }

static int read_clock(clockid_t clock, struct timespec *time) {
  return REAL(int, clock_gettime, clockid_t, struct timespec *)(clock, time);
}

static uint64_t now_ns(clockid_t clock) {
  struct timespec time = {0};
  read_clock(clock, &time);
  return in_ns(time);
}

static long blocks(void) {
  struct rusage usage = {0};
  getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_nvcsw;
}

void start_waiting(void) {
  account.has_started = true;
  account.clock_reads = 0;
  account.slept_ns = 0;
  account.cpu_ns = now_ns(CLOCK_THREAD_CPUTIME_ID);
  account.blocks = blocks();
}

uint64_t waited_ns(void) {
  // It waited in some other way: for a pipe, a lock, a timer or a child.
  if (!account.has_started || blocks() != account.blocks) return UNKNOWN_WAIT;
  uint64_t computed = now_ns(CLOCK_THREAD_CPUTIME_ID) - account.cpu_ns;
  // It may have watched the clock, which also runs while the thread does not.
  if (account.clock_reads > 0) return UNKNOWN_WAIT;
  return account.slept_ns + (computed >= DELAY_LOOP_NS ? computed : 0);
}

// A sleep counts for what was asked, and not for how late it ended. One that fails has no account.
#define SLEEP(ns, call)                    \
  ({                                       \
    if (!account.has_started) return call; \
    long before = blocks();                \
    int result = call;                     \
    if (result == 0) {                     \
      account.slept_ns += ns;              \
      account.blocks += blocks() - before; \
    }                                      \
    result;                                \
  })

EXPORT int usleep(useconds_t us) { return SLEEP(us * 1000ull, REAL(int, usleep, useconds_t)(us)); }

EXPORT int nanosleep(const struct timespec *span, struct timespec *left) {
  // The two may be one.
  uint64_t ns = span ? in_ns(*span) : 0;
  return SLEEP(ns, REAL(int, nanosleep, const void *, void *)(span, left));
}

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *left) {
  uint64_t ns = time ? in_ns(*time) : 0;
  if (flags & TIMER_ABSTIME) {
    // Python sleeps so: it reads the clock once, and adds the span.
    bool is_span = account.clock_reads == 1 && account.clock == clock && ns >= account.clock_ns;
    account.clock_reads = is_span ? 0 : 2;
    ns -= account.clock_ns;
  }
  return SLEEP(ns, REAL(int, clock_nanosleep, clockid_t, int, const void *, void *)(clock, flags,
                                                                                    time, left));
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *time) {
  int result = read_clock(clock, time);
  account.clock_reads += account.clock_reads < 2;
  account.clock = clock;
  account.clock_ns = result == 0 ? in_ns(*time) : UINT64_MAX;
  return result;
}

EXPORT int gettimeofday(void *time, void *zone) {
  account.clock_reads = 2;
  return REAL(int, gettimeofday, void *, void *)(time, zone);
}
