#include "core.h"

#include <string.h>

#include "../runtime/memory.h"

/* A hub would be the host of half the graph, and leave that in no order. */
enum { MOST_RATIO = 8 };
/* The search gives up after so many steps for each edge, as it might among large cliques. */
enum { MOST_STEPS = 12 };
/*
 * A guest stays until a host goes, even in a separator. One with a single host is likely to have another, which a zero
 * that was dropped from an element hides. So it is left in the core.
 */
enum { LEAST_HOSTS = 2 };
enum { SAMPLES = 48 };

static inline int64_t degree_of(const bk_graph *graph, int32_t v) { return graph->starts[v + 1] - graph->starts[v]; }

static inline bool may_host(const bk_graph *graph, int32_t host, int32_t guest) {
  const int64_t own = degree_of(graph, guest), other = degree_of(graph, host);
  return own < other && other <= MOST_RATIO * own;
}

static void mark_around(const bk_graph *graph, int32_t v, int32_t *marks) {
  marks[v] = v;
  for (int32_t k = graph->starts[v]; k < graph->starts[v + 1]; k++) marks[graph->neighbours[k]] = v;
}

/* The hosts of one vertex, as far as so many steps find them. */
static size_t count_hosts(const bk_graph *graph, int32_t guest, int32_t *marks, int64_t steps) {
  size_t hosts = 0;
  mark_around(graph, guest, marks);
  for (int32_t k = graph->starts[guest]; k < graph->starts[guest + 1] && steps > 0; k++) {
    const int32_t host = graph->neighbours[k];
    if (!may_host(graph, host, guest)) continue;
    int64_t shared = 0;
    for (int32_t t = graph->starts[host]; t < graph->starts[host + 1]; t++)
      shared += marks[graph->neighbours[t]] == guest;
    hosts += shared == degree_of(graph, guest);
    steps -= degree_of(graph, host);
  }
  return hosts;
}

static bool looks_hosted(const bk_graph *graph, int32_t *marks) {
  size_t guests = 0;
  for (uint32_t sample = 1; sample <= SAMPLES; sample++) {
    const int32_t v = (int32_t)((uint64_t)(sample * 0x9e3779b9u) * graph->size >> 32);
    guests += count_hosts(graph, v, marks, graph->starts[graph->size] / SAMPLES) >= LEAST_HOSTS;
  }
  return 2 * guests >= SAMPLES;
}

/* Lists the pairs, and makes the number of each guest -1. A guest is no host, as its own hosts have its guests too. */
static bk_status list_guests(const bk_graph *graph, bk_core *core, int32_t *marks, int32_t *numbers, bk_meter *meter) {
  const int32_t *const starts = graph->starts, *const neighbours = graph->neighbours;
  int64_t steps_left = MOST_STEPS * (int64_t)starts[graph->size];
  for (int32_t host = 0; host < (int32_t)graph->size; host++) {
    if (numbers[host] < 0) continue;
    int64_t steps = 1 + degree_of(graph, host);
    mark_around(graph, host, marks);
    for (int32_t k = starts[host]; k < starts[host + 1]; k++) {
      const int32_t guest = neighbours[k], end = starts[guest + 1];
      if (!may_host(graph, host, guest)) continue;
      int32_t t = starts[guest];
      while (t < end && marks[neighbours[t]] == host) t++;
      steps += t - starts[guest];
      if (t < end) continue;
      if (core->count == core->room) return BK_FAILED;
      core->guests[core->count] = guest;
      core->hosts[core->count++] = host;
      numbers[guest] = -1;
    }
    if ((steps_left -= steps) < 0) return BK_FAILED;
    if (!bk_spend(meter, (size_t)steps)) return BK_STOPPED;
  }
  return BK_OK;
}

/* Keeps the pairs whose hosts are in the core, and adds one for each vertex of that. */
static bool number_pairs(const bk_graph *graph, bk_core *core, int32_t *numbers, int32_t *counts) {
  core->size = 0;
  memset(counts, 0, graph->size * sizeof *counts);
  for (size_t k = 0; k < core->count; k++) {
    const size_t guest = (uint32_t)core->guests[k], host = (uint32_t)core->hosts[k];
    if (guest >= graph->size || host >= graph->size) return false;
    counts[guest] += numbers[host] >= 0;
  }
  for (size_t v = 0; v < graph->size; v++) numbers[v] = counts[v] >= LEAST_HOSTS ? -1 : (int32_t)core->size++;
  size_t kept = 0;
  for (size_t k = 0; k < core->count; k++) {
    const size_t guest = (uint32_t)core->guests[k], host = (uint32_t)core->hosts[k];
    if (guest >= graph->size || host >= graph->size) return false;
    core->guests[kept] = (int32_t)guest;
    core->hosts[kept] = numbers[host];
    kept += numbers[host] >= 0 && numbers[guest] < 0;
  }
  if (2 * core->size > graph->size || kept + core->size > core->room) return false;
  for (int32_t v = 0; v < (int32_t)graph->size; v++) {
    if (numbers[v] < 0) continue;
    core->guests[kept] = v;
    core->hosts[kept++] = numbers[v];
  }
  core->count = kept;
  return true;
}

static void copy_core(const bk_graph *graph, const int32_t *numbers, const bk_core *core) {
  int32_t count = core->starts[0] = 0;
  for (int32_t v = 0; v < (int32_t)graph->size; v++) {
    if (numbers[v] < 0) continue;
    for (int32_t k = graph->starts[v]; k < graph->starts[v + 1]; k++) {
      const int32_t number = core->neighbours[count] = numbers[graph->neighbours[k]];
      count += number >= 0;
    }
    core->starts[numbers[v] + 1] = count;
  }
}

/* A separator holds about a quarter of the guests of its vertices, counted at each host. */
static bool weigh_core(const bk_graph *graph, const bk_core *core, uint32_t *sums) {
  memset(sums, 0, core->size * sizeof *sums);
  for (size_t k = 0; k < core->count; k++) {
    const size_t guest = (uint32_t)core->guests[k], host = (uint32_t)core->hosts[k];
    if (guest >= graph->size || host >= core->size) return false;
    const uint32_t weight = (uint32_t)graph->weights[guest];
    if (k + core->size < core->count) sums[host] += weight;
    else core->weights[host] = (int32_t)(weight + sums[host] / 4);
  }
  return true;
}

bk_status bk_find_core(const bk_graph *graph, bk_core *core, bk_watch watch) {
  const size_t n = graph->size;
  if (n == 0) return BK_FAILED;
  int32_t *const marks = bk_allocate(n, 2 * sizeof *marks);
  if (!marks) return BK_NO_MEMORY;
  int32_t *const numbers = marks + n;
  memset(marks, -1, n * sizeof *marks);
  bk_status status = looks_hosted(graph, marks) ? BK_OK : BK_FAILED;
  if (status == BK_OK) {
    core->count = 0;
    memset(numbers, 0, n * sizeof *numbers);
    status = list_guests(graph, core, marks, numbers, &(bk_meter){watch, 0});
  }
  if (status == BK_OK && !number_pairs(graph, core, numbers, marks)) status = BK_FAILED;
  if (status == BK_OK) copy_core(graph, numbers, core);
  if (status == BK_OK && !weigh_core(graph, core, (uint32_t *)marks)) status = BK_BAD_INDEX;
  bk_free(marks);
  return status;
}

/* A vertex's key is twice the place of its first host, and one more if that is itself. */
static bool find_keys(const bk_core *core, const int32_t *core_order, size_t size, uint32_t *places, uint32_t *keys) {
  for (size_t k = 0; k < core->size; k++) {
    const size_t v = (uint32_t)core_order[k];
    if (v >= core->size) return false;
    places[v] = (uint32_t)k;
  }
  memset(keys, -1, size * sizeof *keys);
  for (size_t k = 0; k < core->count; k++) {
    const size_t guest = (uint32_t)core->guests[k], host = (uint32_t)core->hosts[k];
    if (guest >= size || host >= core->size) return false;
    keys[guest] = (uint32_t)bk_min(keys[guest], 2 * (size_t)places[host] + (k + core->size >= core->count));
  }
  bool all = true;
  for (size_t v = 0; v < size; v++) all &= keys[v] != UINT32_MAX;
  return all;
}

bk_status bk_extend_order(const bk_core *core, const int32_t *core_order, size_t size, int32_t *order) {
  uint32_t *const keys = bk_scratch(size + 3 * (uint64_t)core->size + 1, sizeof *keys);
  if (!keys) return BK_NO_MEMORY;
  uint32_t *const places = keys + size, *const next = places + core->size;
  const bool sound = find_keys(core, core_order, size, places, keys);
  for (size_t v = 0; sound && v < size; v++) next[keys[v] + 1]++;
  for (size_t key = 0; key < 2 * core->size; key++) next[key + 1] += next[key];
  for (size_t v = 0; sound && v < size; v++) order[next[keys[v]]++] = (int32_t)v;
  bk_free(keys);
  return sound ? BK_OK : BK_BAD_INDEX;
}
