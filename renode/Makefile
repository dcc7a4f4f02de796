# Builds the example's firmware, and that of the tests, into build/.

CC = arm-none-eabi-gcc
CFLAGS = -mcpu=cortex-m4 -mthumb -Og -g -Wall -Wextra -Werror -ffreestanding -nostdlib
BOARD = $(addprefix example/,board.c board.h board.ld flash.c flash.h)
LINK = mkdir -p build && $(CC) $(CFLAGS) -T example/board.ld $(filter %.c,$^) -o $@

all: build/settings.elf build/settings-mended.elf build/scenes.elf

build/settings.elf: example/settings.c $(BOARD)
	$(LINK)

build/settings-mended.elf: example/settings.c $(BOARD)
	$(LINK) -DMENDED

build/scenes.elf: tests/scenes.c $(BOARD)
	$(LINK)

.PHONY: all
