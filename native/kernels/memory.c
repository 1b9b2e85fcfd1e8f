#define _DEFAULT_SOURCE
#include "memory.h"

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

void bk_advise(void *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), skip = -(uintptr_t)memory % page;
  if (bytes >= 4 << 20) madvise((char *)memory + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}

void *bk_allocate(uint64_t count, size_t size) {
  if (count > (SIZE_MAX - 128) / size) return NULL;
  const size_t bytes = ((size_t)count * size + 64) / 64 * 64;
  void *memory = aligned_alloc(64, bytes);
  if (memory) bk_advise(memory, bytes);
  return memory;
}
