// Keeps a setting in two slots, and always overwrites the older one. A slot counts once its header
// is whole. The firmware writes the header before the setting, which works until the power fails
// between the two. Built with -DMENDED, it writes the header last.

#include "board.h"
#include "flash.h"

#define SLOT_SIZE 4096

struct header {
  uint32_t version;
  // A torn or erased header fails this test.
  uint32_t not_version;
};

static uint32_t version, slot;

static uint32_t load(void) {
  uint32_t setting = 0;
  for (uint32_t each = 0; each < 2; each++) {
    struct header header;
    flash_read(each * SLOT_SIZE, &header, sizeof header);
    if (header.version != ~header.not_version || header.version <= version) continue;
    version = header.version;
    slot = each;
    flash_read(each * SLOT_SIZE + sizeof header, &setting, sizeof setting);
  }
  return setting;
}

static void save(uint32_t setting) {
  version++;
  slot ^= 1;
  uint32_t address = slot * SLOT_SIZE;
  struct header header = {version, ~version};
  flash_change(ERASE_4K, address, NULL, 0);
#ifdef MENDED
  flash_change(PROGRAM, address + sizeof header, &setting, sizeof setting);
  flash_change(PROGRAM, address, &header, sizeof header);
#else
  flash_change(PROGRAM, address, &header, sizeof header);
  flash_change(PROGRAM, address + sizeof header, &setting, sizeof setting);
#endif
}

int main(void) {
  uint32_t setting = load();
  print("loaded", setting);
  // The third save is the first to erase a slot that was in use.
  for (int round = 0; round < 3; round++) {
    save(++setting);
    print("saved", setting);
  }
  print("done", setting);
  return 0;
}
