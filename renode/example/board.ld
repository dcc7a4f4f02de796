MEMORY {
  rom (rx) : ORIGIN = 0x08000000, LENGTH = 64K
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 64K
}

ENTRY(start)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata*) } > rom
  .bss : { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; } > ram
  .data : { *(.data*) } > ram
  ASSERT(SIZEOF(.data) == 0, "start() sets up no variable with a first value")
  stack_top = ORIGIN(ram) + LENGTH(ram);
}
