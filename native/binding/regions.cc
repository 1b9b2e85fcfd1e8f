// The kernels of the error estimate. src/backend/region-kernels.ts lists the arguments.
#include "../kernels/regions.h"

#include "arguments.h"

static bk_csr read_share(Arguments &in) {
  in.require_double();
  const size_t rows = in.size("rows"), columns = in.size("columns");
  in.require(columns >= rows, "columns", "is out of range");
  return in.csr<READ>(rows, columns, in.flag("complex"));
}

static double find_clusters(Arguments &in) {
  const bk_csr a = read_share(in);
  const double *sizes = in.doubles<READ>("sizes", a.columns);
  const double largest = in.number("largest");
  const size_t longest = in.size("longest");
  int32_t *labels = in.ints<WRITTEN>("labels", a.columns);
  in.require_disjoint();
  size_t clusters = 0;
  in.check(bk_find_clusters(&a, sizes, largest, longest, labels, &clusters));
  return static_cast<double>(clusters);
}
EXPORT_KERNEL(findClusters, find_clusters);

static double sum_clusters(Arguments &in) {
  const bk_csr a = read_share(in);
  bk_cluster_sums job;
  job.labels = in.ints<READ>("labels", a.columns);
  job.first = in.size("first");
  job.clusters = in.size("clusters");
  job.longest = in.size("longest");
  job.sums = in.doubles<WRITTEN>("sums", job.clusters, BK_CLUSTER_FIELDS);
  job.room = in.size("room");
  job.links = in.doubles<WRITTEN>("links", job.room, BK_LINK_FIELDS);
  in.require_disjoint();
  in.check(bk_sum_clusters(&a, &job));
  return static_cast<double>(job.needed);
}
EXPORT_KERNEL(sumClusters, sum_clusters);

static void grow_regions(Arguments &in) {
  bk_region_tree job;
  job.clusters = in.size("clusters", INT32_MAX / 2);
  job.link_count = in.size("count");
  job.links = in.doubles<READ>("links", job.link_count, BK_LINK_FIELDS);
  job.largest = in.number("largest");
  const size_t most = bk_most_regions(job.clusters, job.link_count);
  job.parents = in.ints<WRITTEN>("parents", most);
  job.part_of = in.ints<WRITTEN>("partOf", most);
  job.cuts = in.doubles<WRITTEN>("cuts", most);
  int32_t *counts = in.ints<WRITTEN>("counts", 2);
  in.check(bk_grow_regions(&job));
  counts[0] = static_cast<int32_t>(job.regions);
  counts[1] = static_cast<int32_t>(job.parts);
}
EXPORT_KERNEL(growRegions, grow_regions);

// An array that a flag leaves out may be empty.
static void tally(Arguments &in) {
  in.read_context();
  in.require_double();
  bk_tally_job job;
  job.rows = in.size("rows");
  job.width = in.width(false);
  job.groups = in.size("groups");
  const bool subtracts = in.flag("subtracts"), weighs = in.flag("weighs"), grouped = in.flag("grouped");
  job.x = in.doubles<READ>("X", job.rows, job.width);
  const double *y = in.doubles<READ>("Y", subtracts ? job.rows : 0, job.width);
  const double *weights = in.doubles<READ>("weights", weighs ? job.rows : 0);
  const int32_t *labels = in.ints<READ>("labels", grouped ? job.rows : 0);
  job.y = subtracts ? y : nullptr;
  job.weights = weighs ? weights : nullptr;
  job.labels = grouped ? labels : nullptr;
  job.sums = in.doubles<WRITTEN>("sums", job.groups, job.width);
  job.peaks = in.doubles<WRITTEN>("peaks", job.groups, job.width);
  in.require_disjoint();
  in.check(bk_tally(in.context, &job));
}
EXPORT_KERNEL(tally, tally);
