// The kernels of the scalar factors. src/backend/refactor-kernels.ts lists the arguments.
#include "../refactor/refactor.h"

#include "arguments.h"

// Returns whether all sums are finite.
static bool assemble(Arguments &in) {
  const auto places = in.ints<READ>("places");
  const double *values = in.doubles<READ>("values", places.length);
  const auto sums = in.doubles<WRITTEN>("sums");
  in.check(bk_assemble(places.length, places.data, values, sums.length, sums.data));
  return bk_all_finite(sums.data, sums.length);
}
EXPORT_KERNEL(assemble, assemble);

// Returns whether the work is within the limit.
static bool plan_scalar(Arguments &in) {
  in.require_double();
  const size_t n = in.size("rows", INT32_MAX - 1);
  bk_scalar_job job;
  job.a = in.csr<READ>(n, n, in.flag("complex"));
  job.a.pointers = in.copy(Span<READ, int32_t>{job.a.pointers, n + 1}).data;
  job.a.indices = in.copy(Span<READ, int32_t>{job.a.indices, job.a.entries}).data;
  for (auto &places : job.places) places = in.copy(Span<READ, int32_t>{in.ints<READ>("places", n), n}).data;
  for (auto &scales : job.scales) scales = in.doubles<READ>("scales", n);
  job.most_work = in.number("mostWork");
  const auto plan = in.ints<WRITTEN>("plan");
  const auto numbers = in.doubles<WRITTEN>("numbers");
  double *found = in.doubles<WRITTEN>("found", 5);
  in.require_disjoint();
  bk_scalar_factors f;
  double work;
  const bk_status status = bk_plan_scalar(&job, {plan.length, numbers.length}, plan.data, numbers.data, &f, &work);
  if (status == BK_FAILED) return false;
  in.check(status);
  const bk_scalar_lengths lengths = bk_lay_out_scalar(&f, nullptr, nullptr);
  found[0] = static_cast<double>(lengths.integers);
  found[1] = static_cast<double>(lengths.doubles);
  found[2] = work;
  found[3] = f.sizes.cells;
  found[4] = f.sizes.coupling;
  return true;
}
EXPORT_KERNEL(planScalar, plan_scalar);

static bk_scalar_factors read_scalar_factors(Arguments &in) {
  bk_scalar_factors f;
  const auto plan = in.ints<READ>("plan");
  const auto numbers = in.doubles<WRITTEN>("numbers");
  in.require(plan.length >= sizeof f.sizes / sizeof(int32_t), "plan", "is too short");
  __builtin_memcpy(&f.sizes, plan.data, sizeof f.sizes);
  const bk_scalar_sizes s = f.sizes;
  in.require((s.rows | s.entries | s.cells | s.coupling | s.groups | s.targets | s.stages) >= 0, "plan", "is unsound");
  const bk_scalar_lengths lengths = bk_lay_out_scalar(&f, const_cast<int32_t *>(plan.data), numbers.data);
  in.require(plan.length >= lengths.integers, "plan", "is too short");
  in.require(numbers.length >= lengths.doubles, "numbers", "is too short");
  return f;
}

// Returns a `bk_refactoring`.
static double refactor_scalar(Arguments &in) {
  const bk_scalar_factors f = read_scalar_factors(in);
  const size_t n = static_cast<size_t>(f.sizes.rows), entries = static_cast<size_t>(f.sizes.entries);
  const bool is_complex = f.sizes.is_complex;
  const int32_t *pointers = in.ints<READ>("rowPointers", n + 1), *indices = in.ints<READ>("columnIndices", entries);
  const double *values = in.doubles<READ>("values", entries, parts_of(is_complex));
  const bk_csr a = {n, n, entries, is_complex, pointers, indices, const_cast<double *>(values)};
  double *kept = in.doubles<WRITTEN>("kept", entries, parts_of(is_complex));
  bk_refactoring outcome;
  in.check(bk_refactor_scalar(&f, &a, kept, in.flag("definite"), &outcome));
  return outcome;
}
EXPORT_KERNEL(refactorScalar, refactor_scalar);

// Returns whether it has solved.
static bool solve_scalar(Arguments &in) {
  const bk_scalar_factors f = read_scalar_factors(in);
  const size_t n = static_cast<size_t>(f.sizes.rows), parts = parts_of(f.sizes.is_complex);
  bk_scalar_solve s;
  s.transposed = in.flag("transposed");
  s.conjugated = in.flag("conjugated");
  s.b = in.doubles<READ>("b", n, parts);
  s.x = in.doubles<WRITTEN>("x", n, parts);
  s.refined = in.flag("refined");
  if (s.refined) s.values = in.doubles<READ>("values", static_cast<size_t>(f.sizes.entries), parts);
  const bk_status status = bk_solve_scalar(&f, &s);
  if (status != BK_FAILED) in.check(status);
  return status == BK_OK;
}
EXPORT_KERNEL(solveScalar, solve_scalar);
