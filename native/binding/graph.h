// Reads a graph for the kernels of native/ordering and native/direct.
#pragma once

#include "../ordering/ordering.h"
#include "arguments.h"

// Gives a copy, which neither another thread nor the watch can change. Its indices are in range.
inline bk_graph read_lists(Arguments &in) {
  const size_t size = in.size("size", INT32_MAX - 1);
  const auto starts = in.copy<READ>({in.ints<READ>("starts", size + 1), size + 1});
  const auto neighbours = in.copy(in.ints<READ>("neighbours"));
  const auto weights = in.copy<READ>({in.ints<READ>("weights", size), size});
  const bk_graph graph = {size, starts.data, neighbours.data, weights.data};
  in.check(bk_is_in_range(&graph, neighbours.length) ? BK_OK : BK_BAD_INDEX);
  return graph;
}

// The same, and each edge is listed once at each end.
inline bk_graph read_graph(Arguments &in, bk_watch watch) {
  const bk_graph graph = read_lists(in);
  in.check(bk_check_edges(&graph, watch));
  return graph;
}
