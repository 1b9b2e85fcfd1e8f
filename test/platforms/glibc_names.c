/*
 * Debian has musl, but no libstdc++ that was built for it. With these few names, the one for glibc loads there. The addon
 * itself uses none of them, which scripts/setup/links.js checks.
 */
#define _GNU_SOURCE
#include <link.h>
#include <stdint.h>
#include <stdlib.h>

char __libc_single_threaded;
int __cpu_model[4];
int __cpu_indicator_init(void) { return 0; }
int __cxa_thread_atexit_impl(void) { return 0; }
void __strftime_l(void) { abort(); }
uint32_t arc4random(void) { abort(); }

/* Exceptions need the table of frames. The flags hold the address until that is found. */
static int visit(struct dl_phdr_info *info, size_t size, void *data) {
  (void)size;
  struct dl_find_object *found = data;
  int holds = 0;
  for (const ElfW(Phdr) *part = info->dlpi_phdr; part < info->dlpi_phdr + info->dlpi_phnum; part++) {
    const uintptr_t start = info->dlpi_addr + part->p_vaddr;
    if (part->p_type == PT_LOAD) holds |= found->dlfo_flags - start < part->p_memsz;
    if (part->p_type == PT_GNU_EH_FRAME) found->dlfo_eh_frame = (void *)start;
  }
  return holds;
}

int _dl_find_object(void *address, struct dl_find_object *found) {
  found->dlfo_flags = (uintptr_t)address;
  return dl_iterate_phdr(visit, found) ? 0 : -1;
}
