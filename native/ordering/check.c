#include "../kernels/fingerprint.h"
#include "../kernels/loops.h"
#include "../kernels/memory.h"
#include "ordering.h"

static bool is_in_range(const bk_graph *graph, size_t room) {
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

static bk_status check_edges(const bk_graph graph, int32_t *marks, bk_meter *meter) {
  uint64_t balance = 0;
  bool repeats = false;
  memset(marks, -1, graph.size * sizeof *marks);
  for (int32_t v = 0; v < (int32_t)graph.size; v++) {
    const int32_t begin = graph.starts[v], end = graph.starts[v + 1];
    marks[v] = v;
    for (int32_t k = begin; k < end; k++) {
      const int32_t u = graph.neighbours[k];
      repeats |= marks[u] == v;
      marks[u] = v;
      balance += bk_mirror_term((uint32_t)v, (uint32_t)u, 0);
    }
    if (!bk_spend(meter, 1 + (size_t)(end - begin))) return BK_STOPPED;
  }
  return repeats || balance != 0 ? BK_BAD_INDEX : BK_OK;
}

bk_status bk_check_graph(const bk_graph *graph, size_t room, bk_watch watch) {
  if (!is_in_range(graph, room)) return BK_BAD_INDEX;
  int32_t *marks = bk_allocate(graph->size, sizeof *marks);
  const bk_status status = marks ? check_edges(*graph, marks, &(bk_meter){watch, 0}) : BK_NO_MEMORY;
  bk_free(marks);
  return status;
}

bool bk_has_sound_pointers(const bk_pattern *a) {
  bool sound = a->pointers[0] == 0;
  for (size_t i = 0; i < a->rows; i++) sound &= a->pointers[i] <= a->pointers[i + 1];
  return sound && (size_t)a->pointers[a->rows] <= a->entries;
}
