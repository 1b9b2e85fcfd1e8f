#define _DEFAULT_SOURCE
#include "memory.h"

#include <stdlib.h>

#ifdef __linux__
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#include "clock.h"

/* MADV_POPULATE_WRITE. Linux before 5.14 refuses it, and pages then come as they are touched. */
#define POPULATE 23
/* Clearing a large page takes a quarter of this, and as many small ones about as long. */
#define SLOW_NANOSECONDS 1500000
/* After a slow large page, so many times its size are taken in small ones. */
#define RESPITE 24

static void advise_pages(uintptr_t begin, uintptr_t end, int advice) {
  const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
  begin += -begin % page, end -= end % page;
  if (begin < end) madvise((void *)begin, end - begin, advice);
}

void bk_advise(void *memory, size_t bytes) {
  if (bytes >= 2 * BK_LARGE_PAGE) advise_pages((uintptr_t)memory, (uintptr_t)memory + bytes, MADV_HUGEPAGE);
}

/*
 * A virtual machine may have given its free large pages back to its host. Those then cost three times what small ones
 * do, where otherwise they cost a fifth. Only a clock can tell, and no result depends on it.
 */
void bk_touch(void *memory, size_t bytes) {
  static atomic_int respite;
  if (bytes < BK_LARGE_PAGE / 16) return;
  for (uintptr_t at = (uintptr_t)memory, end = at + bytes, next; at < end; at = next) {
    next = (at | (BK_LARGE_PAGE - 1)) + 1;
    if (next > end) next = end;
    if (next - at < BK_LARGE_PAGE || (atomic_load(&respite) > 0 && atomic_fetch_sub(&respite, 1) > 0)) {
      advise_pages(at, next, POPULATE);
      continue;
    }
    const int64_t start = bk_nanoseconds();
    advise_pages(at, next, MADV_HUGEPAGE), advise_pages(at, next, POPULATE);
    if (bk_nanoseconds() - start > SLOW_NANOSECONDS) atomic_store(&respite, RESPITE);
  }
}
#else
void bk_advise(void *memory, size_t bytes) { (void)memory, (void)bytes; }
void bk_touch(void *memory, size_t bytes) { (void)memory, (void)bytes; }
#endif

void *bk_allocate(uint64_t count, size_t size) {
  if (count > (SIZE_MAX - 128) / size) return NULL;
  return aligned_alloc(64, ((size_t)count * size + 64) / 64 * 64);
}
