// A spidev program for the tests of `nortwin exec`. Its argument names one scene. The results that
// it expects are those of the kernel's spidev.c and of the datasheets: the W25Q32JV's for
// two and four lanes, and otherwise the M25PE80's.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define DEVICE "/dev/spidev0.0"
#define EXPECT(condition)                                          \
  if (!(condition)) {                                              \
    printf("line %d: %s (errno %d)\n", __LINE__, #condition, errno); \
    exit(40);                                                      \
  }
#define REFUSED(call, error) EXPECT((call) == -1 && errno == error)
#define SEND(bytes) .tx_buf = (uintptr_t)bytes, .len = sizeof bytes - 1
#define RECEIVE(count) .rx_buf = (uintptr_t)in, .len = count
#define MESSAGE(...)                                                   \
  ({                                                                   \
    struct spi_ioc_transfer all[] = {__VA_ARGS__};                     \
    ioctl(fd, SPI_IOC_MESSAGE(sizeof all / sizeof *all), all);         \
  })
#define ANSWERS(sent, answer) \
  EXPECT(MESSAGE({SEND(sent)}, {RECEIVE(sizeof answer - 1)}) > 0 && !memcmp(in, answer, sizeof answer - 1))
#define WRITE(bytes) EXPECT(write(fd, bytes, sizeof bytes - 1) == sizeof bytes - 1)
#define SET(name, type, value) ioctl(fd, SPI_IOC_WR_##name, &(type){value})
#define GET(name, type) ({ type got = 99; ioctl(fd, SPI_IOC_RD_##name, &got); got; })
#define ID "\x20\x80\x14"

static int fd;
static __thread unsigned char in[8192];

static int polls_until_ready(void) {
  int polls = 0;
  do EXPECT(MESSAGE({SEND("\x05")}, {RECEIVE(1)}) == 2) while (polls++, in[0] & 1);
  return polls;
}

static void start_erase(void) {  // SSE takes 50 ms.
  WRITE("\x06");
  WRITE("\x20\0\0\0");
}

static void messages(void) {
  ANSWERS("\x9F", ID);
  // Full duplex, in one buffer.
  memcpy(in, "\x9F\0\0\0", 4);
  EXPECT(MESSAGE({RECEIVE(4), .tx_buf = (uintptr_t)in}) == 4 && !memcmp(in + 1, ID, 3));
  // cs_change ends a transaction inside a message, and the delay outlasts the program cycle.
  EXPECT(MESSAGE({SEND("\x06"), .cs_change = 1}, {SEND("\x02\0\0\0hi"), .cs_change = 1},
                 {.delay_usecs = 3000, .cs_change = 1}, {SEND("\x03\0\0\0")}, {RECEIVE(2)}) == 13);
  EXPECT(!memcmp(in, "hi", 2));
  // On the last transfer it keeps the chip selected, here for a read().
  EXPECT(MESSAGE({SEND("\x9F"), .cs_change = 1}) == 1);
  EXPECT(read(fd, in, 3) == 3 && !memcmp(in, ID, 3));
  EXPECT(MESSAGE({SEND("\x03\0\0\0")}, {RECEIVE(4096)}) == 4100 && in[1] == 'i' && in[4095] == 0xFF);
  EXPECT(ioctl(fd, SPI_IOC_MESSAGE(0), NULL) == 0);
  EXPECT(SET(LSB_FIRST, uint8_t, 1) == 0);
  ANSWERS("\xF9", "\x04\x01\x28");
}

static void settings(void) {
  EXPECT(GET(MODE, uint8_t) == 0 && GET(BITS_PER_WORD, uint8_t) == 8);
  EXPECT(SET(MODE32, uint32_t, SPI_MODE_3 | SPI_RX_QUAD) == 0 && GET(MODE, uint8_t) == 3);
  EXPECT(SET(LSB_FIRST, uint8_t, 7) == 0 && GET(LSB_FIRST, uint8_t) == 1);
  EXPECT(GET(MODE32, uint32_t) == (SPI_MODE_3 | SPI_RX_QUAD | SPI_LSB_FIRST));
  EXPECT(SET(MODE, uint8_t, 3) == 0 && GET(MODE32, uint32_t) == 3);
  EXPECT(SET(BITS_PER_WORD, uint8_t, 0) == 0 && GET(BITS_PER_WORD, uint8_t) == 8);
  EXPECT(SET(MAX_SPEED_HZ, uint32_t, 123456) == 0);
  ANSWERS("\x9F", ID);
  // The speed lasts until the last close, and the mode beyond it.
  int other = open(DEVICE, O_RDWR);
  close(fd);
  fd = other;
  EXPECT(GET(MAX_SPEED_HZ, uint32_t) == 123456);
  close(fd);
  fd = open(DEVICE, O_RDWR);
  EXPECT(GET(MAX_SPEED_HZ, uint32_t) == 20000000 && GET(MODE, uint8_t) == 3);
}

static void errors(void) {
  REFUSED(read(fd, in, 4097), EMSGSIZE);
  REFUSED(write(fd, in, 4097), EMSGSIZE);
  REFUSED(MESSAGE({SEND("\x06"), .cs_change = 1}, {RECEIVE(4000)}, {RECEIVE(97)}), EMSGSIZE);
  REFUSED(MESSAGE({SEND("\x06"), .cs_change = 1}, {.tx_buf = (uintptr_t)in, .len = 4096}), EMSGSIZE);
  REFUSED(MESSAGE({.len = 0x80000000}), EMSGSIZE);
  REFUSED(MESSAGE({SEND("\x06"), .cs_change = 1}, {RECEIVE(1), .rx_nbits = 4}), EINVAL);
  REFUSED(MESSAGE({SEND("\x06"), .tx_nbits = 3}), EINVAL);
  REFUSED(MESSAGE({SEND("\x06"), .bits_per_word = 9}), EINVAL);
  REFUSED(MESSAGE({.tx_buf = 8, .len = 1}), EFAULT);
  // None of those WRENs reached the chip.
  ANSWERS("\x05", "\0");
  REFUSED(ioctl(fd, SPI_IOC_MESSAGE(1), NULL), EFAULT);
  REFUSED(ioctl(fd, _IOW(SPI_IOC_MAGIC, 0, char[33]), in), EINVAL);
  REFUSED(ioctl(fd, _IOR(SPI_IOC_MAGIC, 9, char), in), ENOTTY);
  REFUSED(ioctl(fd, TCGETS, in), ENOTTY);
  REFUSED(ioctl(fd, SPI_IOC_RD_MODE, NULL), EFAULT);
  REFUSED(SET(MAX_SPEED_HZ, uint32_t, 0), EINVAL);
  REFUSED(SET(MODE32, uint32_t, 1u << 31), EINVAL);
  REFUSED(SET(MODE32, uint32_t, SPI_TX_DUAL | SPI_TX_QUAD), EINVAL);
  REFUSED(lseek(fd, 0, SEEK_SET), ESPIPE);
  REFUSED(write(open(DEVICE, O_RDONLY), "\x06", 1), EBADF);
  REFUSED(read(open(DEVICE, O_WRONLY), in, 1), EBADF);
}

#define READS_BACK(...)                                                 \
  memset(in, 0, 4);                                                     \
  EXPECT(MESSAGE(__VA_ARGS__) > 0 && !memcmp(in, "\x12\x34\x56\x78", 4))

static void lanes(void) {
  EXPECT(SET(MODE32, uint32_t, SPI_TX_DUAL | SPI_RX_DUAL) == 0);
  REFUSED(MESSAGE({SEND("\x06"), .tx_nbits = 4}), EINVAL);
  EXPECT(SET(MODE32, uint32_t, SPI_TX_QUAD | SPI_RX_QUAD) == 0);
  REFUSED(MESSAGE({SEND("\x06"), .rx_buf = (uintptr_t)in, .rx_nbits = 4}), EINVAL);
  WRITE("\x06");
  EXPECT(MESSAGE({SEND("\x32\0\x10\0")}, {SEND("\x12\x34\x56\x78"), .tx_nbits = 4}) == 8);
  polls_until_ready();
  // As in the kernel's own flash driver, dummy clocks are bytes on the lanes of the address.
  READS_BACK({SEND("\x03\0\x10\0")}, {RECEIVE(4)});
  READS_BACK({SEND("\x3B\0\x10\0\xFF")}, {RECEIVE(4), .rx_nbits = 2});
  READS_BACK({SEND("\x6B\0\x10\0\xFF")}, {RECEIVE(4), .rx_nbits = 4});
  READS_BACK({SEND("\xBB")}, {SEND("\0\x10\0\xFF"), .tx_nbits = 2}, {RECEIVE(4), .rx_nbits = 2});
  // The mode byte A0h starts continuous read, and FFh ends it.
  READS_BACK({SEND("\xEB")}, {SEND("\0\x10\0\xA0\xFF\xFF"), .tx_nbits = 4}, {RECEIVE(4), .rx_nbits = 4});
  READS_BACK({SEND("\0\x10\0\xFF\xFF\xFF"), .tx_nbits = 4}, {RECEIVE(4), .rx_nbits = 4});
  ANSWERS("\x9F", "\xEF\x40\x16");
}

static void read_on_four_lanes(void) {
  EXPECT(SET(MODE32, uint32_t, SPI_RX_QUAD) == 0);
  MESSAGE({SEND("\x6B\0\0\0\xFF")}, {RECEIVE(4), .rx_nbits = 4});
}

static void files(void) {
  struct stat about;
  EXPECT(stat(DEVICE, &about) == 0 && S_ISCHR(about.st_mode) && access(DEVICE, R_OK | W_OK) == 0);
  EXPECT(fstat(fd, &about) == 0 && S_ISCHR(about.st_mode));
  int size = 0;
  FILE *stream = fopen("/sys/module/spidev/parameters/bufsiz", "r");
  EXPECT(stream && fscanf(stream, "%d", &size) == 1 && size == 4096);
  EXPECT((stream = fopen(DEVICE, "r+")) && fputc(0x06, stream) == 0x06 && fflush(stream) == 0);
  close(fd);
  fd = dup(fileno(stream));
  ANSWERS("\x05", "\x02");
  EXPECT(MESSAGE({SEND("\x03\0\0\0"), .cs_change = 1}) == 4 && fgetc(stream) == 0xFF);
  // A number that was the device's is an ordinary file's again.
  EXPECT(dup2(open("/dev/zero", O_RDONLY), fd) == fd && read(fd, in, 5000) == 5000);
}

static void *identify_often(void *unused) {
  for (int round = 0; round < 100; round++) {
    ANSWERS("\x9F", ID);
    ANSWERS("\x05", "\0");
  }
  return unused;
}

static void crowd(void) {
  pid_t child = fork();
  pthread_t thread;
  pthread_create(&thread, NULL, identify_often, NULL);
  identify_often(NULL);
  pthread_join(thread, NULL);
  int status = 0;
  EXPECT(child == 0 || (waitpid(child, &status, 0) == child && status == 0));
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void waits(void) {
  for (int way = 0; way < 6; way++) {
    start_erase();
    if (way == 0) usleep(51000);
    if (way == 1) nanosleep(&(struct timespec){0, 51000000}, NULL);
    if (way == 2) poll(NULL, 0, 51);
    if (way == 3) EXPECT(system("sleep 0.051") == 0);
    if (way == 4) polls_until_ready();
    for (double start = seconds(); way == 5 && seconds() < start + 0.051;) continue;
    ANSWERS("\x9F", ID);
  }
}

int main(int count, char **words) {
  EXPECT(count == 2);
  const char *scene = words[1];
  EXPECT((fd = open(DEVICE, O_RDWR)) >= 0);
  EXPECT(SET(MAX_SPEED_HZ, uint32_t, 10000000) == 0);
#define SCENE(name) if (!strcmp(scene, #name))
  SCENE(messages) messages();
  SCENE(settings) settings();
  SCENE(errors) errors();
  SCENE(identify) MESSAGE({SEND("\x9F")}, {RECEIVE(3)}), printf("%X %X %X\n", in[0], in[1], in[2]);
  SCENE(suspended) start_erase(), usleep(1000), MESSAGE({SEND("\x75")});
  SCENE(lanes) lanes();
  SCENE(four_lanes) read_on_four_lanes();
  SCENE(lanes_forgotten) MESSAGE({SEND("\x6B\0\0\0\xFF")}, {RECEIVE(4)});
  SCENE(files) files();
  SCENE(crowd) crowd();
  SCENE(waits) waits();
  SCENE(short_sleep) start_erase(), usleep(49900), MESSAGE({SEND("\x9F")}, {RECEIVE(3)});
  SCENE(count_polls) start_erase(), printf("%d\n", polls_until_ready());
  SCENE(too_fast) MESSAGE({SEND("\x03\0\0\0"), .speed_hz = 60000000}, {RECEIVE(1)});
  SCENE(mode_1) SET(MODE, uint8_t, 1), MESSAGE({SEND("\x9F")});
  SCENE(unfinished) MESSAGE({SEND("\x06"), .cs_change = 1}, {SEND("\x02\0\0\0hi"), .cs_change = 1});
  return 0;
}
