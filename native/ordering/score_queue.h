/*
 * Vertices by rising score, in constant time. Scores that agree in their leading bits share a bucket, in which the
 * vertex that came last goes first.
 */
#ifndef BK_SCORE_QUEUE_H
#define BK_SCORE_QUEUE_H

#include <stdint.h>
#include <string.h>

enum { BK_SCORE_BITS = 3 };

typedef struct {
  int32_t next, previous; /* `previous` is ~bucket at the head of a bucket */
} bk_link;

typedef struct {
  bk_link *links; /* one for each vertex, and one at -1 that takes idle writes */
  int32_t *heads;
  uint32_t *used; /* a bit for each bucket, set at least while it holds a vertex */
  int32_t least;  /* no lower bucket holds a vertex */
} bk_score_queue;

/* The exponent and leading bits of 1 + score, for a score of 0 or more. */
static inline int32_t bk_bucket_of(float score) {
  int32_t bits;
  score += 1;
  memcpy(&bits, &score, sizeof bits);
  return (bits - (127 << 23)) >> (23 - BK_SCORE_BITS);
}

static inline void bk_enqueue(bk_score_queue *queue, int32_t vertex, int32_t bucket) {
  const int32_t next = queue->heads[bucket];
  queue->links[vertex] = (bk_link){next, ~bucket};
  queue->links[next].previous = vertex;
  queue->heads[bucket] = vertex;
  queue->used[bucket >> 5] |= 1u << (bucket & 31);
  if (bucket < queue->least) queue->least = bucket;
}

static inline void bk_dequeue(bk_score_queue *queue, int32_t vertex) {
  const bk_link link = queue->links[vertex];
  queue->links[link.next].previous = link.previous;
  *(link.previous < 0 ? &queue->heads[~link.previous] : &queue->links[link.previous].next) = link.next;
}

/* The queue must not be empty. */
static inline int32_t bk_take_least(bk_score_queue *queue) {
  for (int32_t word = queue->least >> 5;; word++) {
    for (uint32_t *bits = &queue->used[word]; *bits; *bits &= *bits - 1) {
      const int32_t bucket = 32 * word + __builtin_ctz(*bits), vertex = queue->heads[bucket];
      if (vertex < 0) continue;
      queue->least = bucket;
      bk_dequeue(queue, vertex);
      return vertex;
    }
  }
}

#endif
