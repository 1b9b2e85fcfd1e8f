#include "../kernels/loops.h"
#include "../runtime/memory.h"
#include "ordering.h"

bool bk_is_in_range(const bk_graph *graph, size_t room) {
  const size_t n = graph->size;
  int64_t rows = 0;
  bool sound = graph->starts[0] == 0;
  for (size_t v = 0; v < n; v++) {
    sound &= graph->starts[v] <= graph->starts[v + 1] && graph->weights[v] > 0;
    rows += graph->weights[v];
  }
  if (!sound || rows > INT32_MAX || (size_t)graph->starts[n] > room) return false;
  for (int32_t k = 0; k < graph->starts[n]; k++) sound &= (uint32_t)graph->neighbours[k] < n;
  return sound;
}

/* Lists at each vertex the lower ones that name it, and compares those with the lower ones that it names. */
static bk_status check_edges(const bk_graph *graph, int32_t *callers, int32_t *ends, int32_t *marks, bk_meter *meter) {
  const int32_t n = (int32_t)graph->size, *starts = graph->starts;
  for (int32_t v = 0; v < n; v++) {
    ends[v] = starts[v];
    marks[v] = -1;
  }
  for (int32_t v = 0; v < n; v++) {
    int32_t lower = 0;
    for (int32_t k = starts[v]; k < starts[v + 1]; k++) {
      const int32_t u = graph->neighbours[k];
      if (u == v || marks[u] == v || (u > v && ends[u] == starts[u + 1])) return BK_BAD_INDEX;
      marks[u] = v;
      if (u > v) callers[ends[u]++] = v;
      else lower++;
    }
    if (lower != ends[v] - starts[v]) return BK_BAD_INDEX;
    for (int32_t k = starts[v]; k < ends[v]; k++) {
      if (marks[callers[k]] != v) return BK_BAD_INDEX;
    }
    if (!bk_spend(meter, 1 + (size_t)(starts[v + 1] - starts[v]))) return BK_STOPPED;
  }
  return BK_OK;
}

bk_status bk_check_edges(const bk_graph *graph, bk_watch watch) {
  const size_t n = graph->size;
  int32_t *memory = bk_allocate(2 * (uint64_t)n + (uint64_t)graph->starts[n], sizeof *memory);
  if (!memory) return BK_NO_MEMORY;
  bk_touch(memory, (2 * n + (size_t)graph->starts[n]) * sizeof *memory);
  const bk_status status = check_edges(graph, memory + 2 * n, memory, memory + n, &(bk_meter){watch, 0});
  bk_free(memory);
  return status;
}

bool bk_has_sound_pointers(const bk_pattern *a) {
  bool sound = a->pointers[0] == 0;
  for (size_t i = 0; i < a->rows; i++) sound &= a->pointers[i] <= a->pointers[i + 1];
  return sound && (size_t)a->pointers[a->rows] <= a->entries;
}
