#define _POSIX_C_SOURCE 200809L
#include "pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>

#include "clock.h"

/* Kernels follow each other within microseconds, so a thread polls for this long before it sleeps. */
#define POLL_NANOSECONDS 300000
#define SLOTS 16

typedef struct {
  _Alignas(64) atomic_bool taken;
  atomic_uint ticket; /* parts << 16 | the next part to claim */
  atomic_uint unfinished;
  atomic_int status;
  bk_task task;
  const void *job;
  bool single;
} slot;

static slot slots[SLOTS];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t wake = PTHREAD_COND_INITIALIZER, limit_changed = PTHREAD_COND_INITIALIZER;
static atomic_size_t started, asleep, limit = BK_MAX_THREADS;

/* Decaying vectors soon reach the subnormal floats, which some processors take a hundred times longer over. */
static bk_status run_task(bool single, bk_task task, const void *job, size_t part, size_t parts) {
#ifdef __x86_64__
  if (single) {
    const unsigned mode = __builtin_ia32_stmxcsr(), flush_to_zero = 0x8040;
    __builtin_ia32_ldmxcsr(mode | flush_to_zero);
    const bk_status status = task(job, part, parts);
    __builtin_ia32_ldmxcsr(mode);
    return status;
  }
#endif
  (void)single;
  return task(job, part, parts);
}

void bk_yield(void) { sched_yield(); }

static bool is_open(unsigned ticket) { return (ticket & 0xffff) < ticket >> 16; }

/* Runs one unclaimed part, if there is any. The slot cannot be reused while a claimed part is unfinished. */
static bool run_part(slot *s) {
  unsigned ticket = atomic_load(&s->ticket);
  while (is_open(ticket)) {
    if (!atomic_compare_exchange_weak(&s->ticket, &ticket, ticket + 1)) continue;
    const bk_status status = run_task(s->single, s->task, s->job, ticket & 0xffff, ticket >> 16);
    if (status != BK_OK) atomic_store(&s->status, (int)status);
    atomic_fetch_sub(&s->unfinished, 1);
    return true;
  }
  return false;
}

static bool any_open(void) {
  for (int i = 0; i < SLOTS; i++) {
    if (is_open(atomic_load(&slots[i].ticket))) return true;
  }
  return false;
}

void bk_limit_helpers(size_t count) {
  if (atomic_load(&limit) == count) return;
  pthread_mutex_lock(&lock);
  atomic_store(&limit, count);
  pthread_cond_broadcast(&limit_changed);
  pthread_mutex_unlock(&lock);
}

static void *work(void *number) {
  for (int64_t last_busy = bk_nanoseconds();;) {
    if ((uintptr_t)number >= atomic_load(&limit)) {
      pthread_mutex_lock(&lock);
      while ((uintptr_t)number >= atomic_load(&limit)) pthread_cond_wait(&limit_changed, &lock);
      pthread_mutex_unlock(&lock);
    }
    bool busy = false;
    for (int i = 0; i < SLOTS; i++) busy |= run_part(&slots[i]);
    if (!busy && bk_nanoseconds() - last_busy < POLL_NANOSECONDS) {
      sched_yield();
      continue;
    }
    if (!busy) {
      pthread_mutex_lock(&lock);
      atomic_fetch_add(&asleep, 1);
      if (!any_open()) pthread_cond_wait(&wake, &lock);
      atomic_fetch_sub(&asleep, 1);
      pthread_mutex_unlock(&lock);
    }
    last_busy = bk_nanoseconds();
  }
  return NULL;
}

/* Threads start with all signals blocked, so that the host's handlers keep running on the host's threads. */
static void start_threads(size_t wanted) {
  sigset_t all, previous;
  sigfillset(&all);
  pthread_mutex_lock(&lock);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
  for (pthread_t thread; atomic_load(&started) < wanted;) {
    if (pthread_create(&thread, NULL, work, (void *)(uintptr_t)atomic_load(&started)) != 0) break;
    pthread_detach(thread);
    atomic_fetch_add(&started, 1);
  }
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  pthread_mutex_unlock(&lock);
}

static slot *take_slot(void) {
  for (int i = 0; i < SLOTS; i++) {
    if (!atomic_exchange(&slots[i].taken, true)) return &slots[i];
  }
  return NULL;
}

bk_status bk_parallel(bk_context context, bk_task task, const void *job, size_t parts) {
  slot *s = parts > 1 ? take_slot() : NULL;
  if (!s) {
    bk_status status = BK_OK;
    for (size_t part = 0; part < parts && status == BK_OK; part++) {
      status = run_task(context.single, task, job, part, parts);
    }
    return status;
  }

  if (atomic_load(&started) < parts - 1) start_threads(parts - 1);
  s->task = task;
  s->job = job;
  s->single = context.single;
  atomic_store(&s->status, BK_OK);
  atomic_store(&s->unfinished, (unsigned)parts);
  atomic_store(&s->ticket, (unsigned)parts << 16);
  if (atomic_load(&asleep) > 0) {
    pthread_mutex_lock(&lock);
    for (size_t i = 1; i < parts; i++) pthread_cond_signal(&wake);
    pthread_mutex_unlock(&lock);
  }

  while (run_part(s)) {
  }
  while (atomic_load(&s->unfinished) > 0) sched_yield();
  const bk_status status = (bk_status)atomic_load(&s->status);
  atomic_store(&s->taken, false);
  return status;
}
