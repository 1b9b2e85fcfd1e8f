/*
 * Each caller that is inside OpenBLAS holds one of its buffers. It ends the process when there are too many, and tries
 * for ever when it cannot map another. So callers take turns here, and each buffer is mapped before it is asked for.
 */
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stddef.h>

#include "dense.h"

/* OpenBLAS has room for 50 at least. */
#define MOST_BUFFERS 32

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t freed = PTHREAD_COND_INITIALIZER;
static size_t buffers, callers;

#ifdef __linux__
#include <sys/mman.h>

/* The least and the most that OpenBLAS asks for, on any processor. */
#define LEAST_BYTES ((size_t)8 << 20)
#define MOST_BYTES ((size_t)129 << 20)

static void *spares[MOST_BUFFERS];
static size_t spare_count;

void *__real_mmap(void *address, size_t bytes, int protection, int flags, int file, off_t offset);

/* The linker sends the addon's calls of mmap here. Only OpenBLAS makes large ones. */
void *__wrap_mmap(void *address, size_t bytes, int protection, int flags, int file, off_t offset) {
  pthread_mutex_lock(&lock);
  void *spare = bytes >= LEAST_BYTES && bytes <= MOST_BYTES && spare_count > 0 ? spares[--spare_count] : NULL;
  pthread_mutex_unlock(&lock);
  return spare ? spare : __real_mmap(address, bytes, protection, flags, file, offset);
}

/* Only if as much again is left, since V8 ends the process when it finds no address space. */
static bool map_buffer(void) {
  char *memory = __real_mmap(NULL, 2 * MOST_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return false;
  munmap(memory + MOST_BYTES, MOST_BYTES);
  spares[spare_count++] = memory;
  return true;
}
#else
static bool map_buffer(void) { return true; }
#endif

bool bk_blas_enter(void) {
  pthread_mutex_lock(&lock);
  if (callers == buffers && buffers < MOST_BUFFERS && map_buffer()) buffers++;
  const bool possible = buffers > 0;
  while (possible && callers == buffers) pthread_cond_wait(&freed, &lock);
  callers += possible;
  pthread_mutex_unlock(&lock);
  return possible;
}

void bk_blas_leave(void) {
  pthread_mutex_lock(&lock);
  callers--;
  pthread_cond_signal(&freed);
  pthread_mutex_unlock(&lock);
}
