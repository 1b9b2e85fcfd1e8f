/*
 * The state of minimum degree.
 *
 * An eliminated vertex becomes an element: the clique of its remaining neighbours, held as a list. A variable's own
 * list holds its elements and then the variables that it still touches directly. Variables with the same lists merge.
 * The halo and the dense vertices are passive: they count in degrees and in elements, but have no lists of their own.
 */
#ifndef BK_ELIMINATION_H
#define BK_ELIMINATION_H

#include <math.h>

#include "ordering.h"
#include "score_queue.h"

enum { NONE = -1, COMPARED = -2, PASSIVE = -1, WIDE = 18 };

typedef struct {
  int32_t start, length;
  int32_t front;  /* how many elements lead a variable's list, or passive vertices an element's; or PASSIVE */
  int32_t weight; /* the rows that a variable stands for; 0 once it is eliminated or merged */
  int32_t degree; /* a bound on the weight of a variable's neighbours, or the weight of an element's list */
  int32_t met;    /* the pivot at which it was last met */
  union {
    int32_t outside; /* of an element: the weight that it does not share with the pivot's */
    uint32_t hash;   /* of a variable's list */
  };
  union {
    int32_t follower; /* a ring through the vertices that have merged */
    int32_t position; /* of the last vertex that an element has eliminated */
  };
} node;

typedef struct {
  int32_t size;
  node *nodes;
  int32_t *pool, used, capacity; /* holds all lists */
  int32_t *table;                /* of the pivot's variables, by hash */
  bk_score_queue queue;
  int32_t *order, placed;
  bk_column *columns;
  bool *adopts;      /* as in bk_column, for each variable */
  int32_t remaining; /* the weight that is not eliminated */
  size_t steps;      /* since the meter last heard */
  bool is_wide;      /* whether vertices have WIDE neighbours or more, on average */
} elimination;

/*
 * Eliminating a variable joins its neighbours in pairs, but those within its newest element are joined already. Under a
 * wide stencil, full credit for those lets one element creep through the graph, a vertex at a time, which is slow and
 * fills as a band does. There they count half, and a variable's weight counts less too.
 */
static inline int32_t fill_bucket(const elimination *e, int32_t degree, int32_t joined, int32_t weight) {
  const float pairs = (float)(degree - joined) * ((float)degree + (float)joined - 1);
  if (!e->is_wide) return bk_bucket_of(pairs / (float)weight);
  return bk_bucket_of((pairs + 0.5f * (float)joined * (float)(joined - 1)) / (float)sqrt(weight));
}

static inline void place(elimination *e, int32_t variable) {
  int32_t vertex = variable;
  do {
    if (e->columns) e->columns[e->placed] = (bk_column){.climb = 1, .adopts = e->adopts[variable]};
    e->order[e->placed++] = vertex;
  } while ((vertex = e->nodes[vertex].follower) != variable);
  e->remaining -= e->nodes[variable].weight;
  e->nodes[variable].weight = 0;
}

/* The vertices that went with the pivot, from position `first` on, are a chain in the elimination tree. */
static inline void record_columns(elimination *e, const bk_graph *graph, int32_t pivot, int32_t first) {
  const int32_t last = e->nodes[pivot].position = e->placed - 1;
  e->columns[last].climb = 0;
  e->columns[last].height = e->nodes[pivot].degree;
  for (int32_t k = last; k > first; k--) e->columns[k - 1].height = e->columns[k].height + graph->weights[e->order[k]];
}

static inline bool report(elimination *e, bk_meter *meter) {
  const size_t steps = e->steps + 8;
  e->steps = 0;
  return bk_spend(meter, steps);
}

/* Eliminates what it can at once, and puts all other variables in the queue. False if the watch has stopped it. */
bool bk_first_round(elimination *e, const bk_graph *graph, int32_t eliminated, bk_meter *meter);

#endif
