// Reads a graph for the kernels of native/ordering and native/direct.
#pragma once

#include "../ordering/ordering.h"
#include "arguments.h"

// Gives a checked copy, which neither another thread nor the watch can change.
inline bk_graph read_graph(Arguments &in, bk_watch watch) {
  const size_t size = in.size("size", INT32_MAX - 1);
  const auto starts = in.copy<READ>({in.ints<READ>("starts", size + 1), size + 1});
  const auto neighbours = in.copy(in.ints<READ>("neighbours"));
  const auto weights = in.copy<READ>({in.ints<READ>("weights", size), size});
  const bk_graph graph = {size, starts.data, neighbours.data, weights.data};
  in.check(bk_check_graph(&graph, neighbours.length, watch));
  return graph;
}
