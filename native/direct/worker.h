/* One thread's part in a factorisation: it assembles a front, eliminates it and keeps what is left. */
#ifndef BK_WORKER_H
#define BK_WORKER_H

#include "plan.h"

typedef struct {
  void *memory;
  size_t bytes;
} bk_buffer;

/* Pivots that are stored together: all of a front, or a block of one that is tiled. */
typedef struct {
  int32_t pivots, first_value, segment;
} bk_piece;

/* What has become of a front. */
typedef struct {
  int32_t pivots, delayed;
  int32_t *names;      /* of its summed rows, then in the general form of its summed columns */
  int32_t piece_count; /* 0 unless it is tiled */
  union {
    bk_piece piece, *pieces;
  };
  /* Its contribution is on the stack of the thread that takes its parent, or else has memory of its own. */
  size_t stack_at;
  void *contribution;
  bk_tiling *tiling;
} bk_record;

typedef struct {
  const bk_plan *plan;
  const bk_front_loops *loops;
  bk_frontal_factors *factors;
  size_t value_bytes;
  bk_record *records;
  size_t eliminated; /* the rows before those that a partial factorisation leaves */
  /* Both are atomic. Values are counted on through the segments, as in `bk_outcome`. */
  uint64_t values_claimed, tile_bytes;
} bk_factorisation;

typedef struct {
  _Alignas(64) bk_factorisation *whole;
  bk_eliminator eliminator;
  bk_buffer stack, vectors, packed, lists, tiles;
  size_t stack_top, stack_touched;
  int32_t *places; /* in the front at hand, by the tree's numbers */
  /* Names are cut from chunks that never move. Each starts with the address of the one before. */
  void *chunk;
  size_t chunk_left;
  uint64_t next_value, end_value; /* of the factors: those that it has claimed and not yet written */
  char *touched;                  /* how far the pages of those are mapped */
  uint64_t entries;               /* that it has stored in tiled pieces */
  bool full;
} bk_worker;

/* Makes room for so many bytes, and keeps the first `kept`. */
bool bk_grow_buffer(bk_buffer *buffer, uint64_t bytes, size_t kept);
/* They last until the worker is released. */
int32_t *bk_take_names(bk_worker *worker, size_t count);

/* These three are in claims.c. The first claims room for the factors of some fronts in one piece, so that a solve reads
 * them in turn. */
void bk_claim_values(bk_worker *worker, bk_branch fronts);
/* The place for so many values, from that claim or apart from it. NULL, and the worker is `full`, if there is none. */
void *bk_next_values(bk_worker *worker, uint64_t count, bk_piece *piece);
void *bk_claim_piece(bk_worker *worker, uint64_t count, bk_piece *piece);

/* In tiled.c. The worker's list and places are those of the front, and its stack has room for two tiles' order. */
bk_status bk_eliminate_in_tiles(bk_worker *worker, size_t f, const bk_child *children, size_t child_count);
void bk_free_tiling(bk_factorisation *whole, bk_record *record);

/* With `handing_over`, another thread may take the parent. */
bk_status bk_factor_front(bk_worker *worker, size_t f, bool handing_over);

void bk_free_contribution(bk_factorisation *whole, bk_record *record);

/* Frees all but the names. */
void bk_retire_worker(bk_worker *worker);
void bk_release_worker(bk_worker *worker);

#endif
