/* From a maximum-product matching to the pivots that an ordering should aim for (Duff and Pralet 2005). */
#include <math.h>

#include "../kernels/loops.h"
#include "../runtime/memory.h"
#include "direct.h"

/* A scaled diagonal entry below this needs another pivot, or a partner for a 2 x 2 one. */
#define WEAK 0.01

typedef struct {
  int32_t *next; /* the matched column */
  int32_t *partners;
  float *strengths;
  const int32_t *pointers;
} cycles;

/*
 * Whether row j can be left to the ordering, which takes short rows first: once its partner is eliminated, it has a
 * diagonal entry. Holding the two together would put the partner into every separator that has j.
 */
static bool may_wait(const cycles *c, int32_t j, int32_t partner) {
  const int32_t *p = c->pointers;
  return c->strengths[partner] >= WEAK && (int64_t)p[partner + 1] - p[partner] < (int64_t)p[j + 1] - p[j];
}

static bool must_pair(const cycles *c, int32_t i, int32_t j) {
  return (c->strengths[i] < WEAK && !may_wait(c, i, j)) || (c->strengths[j] < WEAK && !may_wait(c, j, i));
}

static void find_scales(const bk_pivot_choice *choice, float *strengths) {
  for (size_t i = 0; i < choice->rows; i++) {
    double row = choice->scales[0][i], column = choice->scales[1][i];
    /* The geometric mean bounds every entry of a symmetric matrix too. */
    if (choice->symmetric) row = column = sqrt(row) * sqrt(column);
    const double own = choice->diagonal_scales[i], strength = own > 0 ? row / own * (column / own) : 0;
    strengths[i] = (float)(strength < 1e30 ? strength : 1e30);
    choice->scales[0][i] = bk_nearest_power_of_two(row);
    choice->scales[1][i] = bk_nearest_power_of_two(column);
  }
}

/* Returns whether the cycle through row i is needed, or false with `broken` set if there is no such cycle. */
static bool settle_cycle(const cycles *c, int32_t i, size_t rows, bool symmetric, bool *broken) {
  int32_t strongest = i, length = 0, j = i;
  bool needed = false;
  for (; (uint32_t)j < rows && c->partners[j] < 0; j = c->next[j], length++) {
    c->partners[j] = j;
    needed |= c->strengths[j] < WEAK;
    if (c->strengths[j] > c->strengths[strongest]) strongest = j;
  }
  if (j != i) {
    *broken = true;
    return false;
  }
  if (!needed || (length == 2 && !must_pair(c, i, c->next[i]))) {
    for (int32_t after; length-- > 0; j = after) {
      after = c->next[j];
      c->next[j] = j;
    }
    return false;
  }
  /* A cycle of odd length leaves out its strongest row. */
  for (j = c->next[strongest]; symmetric && length > 1; j = c->next[c->next[j]], length -= 2) {
    const int32_t other = c->next[j];
    if (must_pair(c, j, other)) {
      c->partners[j] = other;
      c->partners[other] = j;
    }
  }
  return true;
}

bk_status bk_choose_pivots(bk_pivot_choice *choice) {
  const size_t n = choice->rows;
  int32_t *memory = bk_allocate(n, 2 * sizeof(int32_t) + sizeof(float));
  if (!memory) return BK_NO_MEMORY;
  const cycles c = {memcpy(memory, choice->matched, n * sizeof *memory), memory + n, (float *)(memory + 2 * n),
                    choice->pointers};
  find_scales(choice, c.strengths);
  memset(c.partners, -1, n * sizeof *c.partners);
  bool broken = choice->needed = false;
  for (int32_t i = 0; i < (int32_t)n && !broken; i++) {
    if (c.partners[i] < 0) choice->needed |= settle_cycle(&c, i, n, choice->symmetric, &broken);
  }
  memcpy(choice->matched, c.next, n * sizeof *memory);
  choice->size = 0;
  for (int32_t i = 0; i < (int32_t)n && !broken; i++) {
    const int32_t partner = c.partners[i];
    choice->vertices[i] = c.partners[i] = partner < i ? c.partners[partner] : (int32_t)choice->size++;
    choice->weights[c.partners[i]] = partner == i ? 1 : 2;
  }
  bk_free(memory);
  return broken ? BK_BAD_INDEX : BK_OK;
}
