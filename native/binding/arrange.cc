// The kernels of native/direct/arrange.h. src/backend/direct-kernels.ts lists the arguments.
#include "../direct/arrange.h"

#include "arguments.h"

// Returns the number of vertices.
static double group_rows(Arguments &in) {
  const size_t rows = in.size("rows", INT32_MAX - 1);
  const int32_t *pointers = in.ints<READ>("rowPointers", rows + 1);
  const auto indices = in.ints<READ>("columnIndices");
  const bk_pattern a = {rows, indices.length, pointers, indices.data};
  const bool merges = in.flag("merges");
  bk_grouping found = {rows, 0, in.ints<WRITTEN>("vertices", rows), in.ints<WRITTEN>("weights", rows)};
  in.check(bk_group_rows(&a, merges, &found));
  return static_cast<double>(found.size);
}
EXPORT_KERNEL(groupRows, group_rows);

static void regroup(Arguments &in) {
  const size_t count = in.size("count");
  const int32_t *groups = in.ints<READ>("groups", count);
  const size_t rows = in.size("rows"), size = in.size("size");
  const bk_grouping grouping = {rows, size, in.ints<WRITTEN>("vertices", rows), in.ints<WRITTEN>("weights", size)};
  in.check(bk_regroup(groups, count, &grouping));
}
EXPORT_KERNEL(regroup, regroup);

// An array that is not given may be empty.
template <typename T>
static const T *if_given(bool given, const T *array) {
  return given ? array : nullptr;
}

static void scatter(Arguments &in) {
  const size_t count = in.size("count");
  const bool has_values = in.flag("hasValues"), has_places = in.flag("hasPlaces");
  const int32_t *values = if_given(has_values, in.ints<READ>("values", has_values ? count : 0));
  const int32_t *places = if_given(has_places, in.ints<READ>("places", has_places ? count : 0));
  in.check(bk_scatter(count, values, places, in.ints<WRITTEN>("to", count)));
}
EXPORT_KERNEL(scatter, scatter);

static bk_csr read_matrix(Arguments &in) {
  in.require_double();
  const size_t rows = in.size("rows", INT32_MAX - 1);
  return in.csr<READ>(rows, rows, in.flag("complex"));
}

static void select_entries(Arguments &in) {
  const bk_csr a = read_matrix(in);
  bk_selection s;
  for (auto &blocks : s.blocks) blocks = in.ints<READ>("blocks", a.rows);
  s.within = in.flag("within");
  const bool placed = in.flag("placed");
  for (auto &places : s.places) places = if_given(placed, in.ints<READ>("places", placed ? a.rows : 0));
  for (auto &scales : s.scales) scales = if_given(placed, in.doubles<READ>("scales", placed ? a.rows : 0));
  s.pointers = in.ints<WRITTEN>("pointers", a.rows + 1);
  s.indices = in.ints<WRITTEN>("indices", a.entries);
  s.values = in.doubles<WRITTEN>("selected", a.entries, parts_of(a.is_complex));
  in.check(bk_select_entries(&a, &s));
}
EXPORT_KERNEL(selectEntries, select_entries);

static void shrink_rows(Arguments &in) {
  const bk_csr a = read_matrix(in);
  const size_t longest = in.size("longest", static_cast<double>(a.rows));
  const bool alike = in.flag("alike");
  double *const scales[] = {in.doubles<WRITTEN>("rowScales", a.rows), in.doubles<WRITTEN>("columnScales", a.rows)};
  in.check(bk_shrink_rows(&a, longest, alike, scales));
}
EXPORT_KERNEL(shrinkRows, shrink_rows);
