// The kernels on tall blocks and sparse matrices. src/backend/kernels.ts lists the arguments.
#include "arguments.h"

namespace {

bk_factors read_factors(Arguments &in) {
  const size_t rows = in.size("rows");
  const bool is_complex = in.flag("complex");
  const bk_csr lower = in.csr(rows, rows, is_complex), upper = in.csr(rows, rows, is_complex);
  return {lower, upper, in.reals("diagonal", rows * (is_complex ? 2 : 1))};
}

// What the tall products have in common. Index arrays are copied, so that what was checked is what C reads.
struct Tall {
  explicit Tall(Arguments &in)
      : is_complex((in.read_context(), in.flag("complex"))), rows(in.size("rows")), width(in.width(is_complex)),
        y(in.reals("Y", rows * width)) {}

  bk_block_list blocks(Arguments &in) {
    const auto given = in.ints("widths");
    size_t total = 0;
    for (size_t j = 0; j < given.length; j++) {
      widths.push_back(in.whole(given.data[j], "a block's width", 1 << 24) * parts());
      total += widths.back();
      in.require(total <= 1 << 24, "the blocks", "are too wide");
    }
    return {in.reals("X", rows * total), widths.data(), widths.size(), total};
  }

  size_t parts() const { return is_complex ? 2 : 1; }

  const bool is_complex;
  const size_t rows, width;
  void *const y;
  std::vector<size_t> widths;
};

void product(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.read_context();
  const size_t rows = in.size("rows"), columns = in.size("columns");
  const bk_csr a = in.csr(rows, columns, in.flag("complex"));
  const size_t width = in.width(a.is_complex);
  const void *x = in.reals("X", columns * width);
  void *y = in.reals("Y", rows * width);
  in.check(bk_product(in.context, &a, x, y, width, in.flag("subtract")));
}

void solve_factors(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.read_context();
  const bk_factors f = read_factors(in);
  const size_t width = in.width(f.lower.is_complex);
  const void *x = in.reals("X", f.lower.rows * width);
  void *y = in.reals("Y", f.lower.rows * width);
  const auto given = in.ints("schedule");
  const std::vector<int32_t> tasks(given.data, given.data + given.length);
  const bk_schedule schedule = {tasks.data(), tasks.size() / 3};
  for (size_t k = 0; k < tasks.size(); k++) {
    in.require(static_cast<size_t>(tasks[k]) <= (k % 3 == 2 ? k / 3 : f.lower.rows), "schedule", "is out of range");
  }
  in.check(bk_solve_factors(in.context, &f, &schedule, x, y, width));
}

Napi::Value ilu0(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.require_double();
  const bk_factors f = read_factors(in);
  in.require_disjoint();
  int64_t bad_row;
  in.check(bk_ilu0(&f, &bad_row));
  return Napi::Number::New(info.Env(), static_cast<double>(bad_row));
}

void facts(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.require_double();
  const size_t n = in.size("rows");
  const bk_csr a = in.csr(n, n, in.flag("complex"));
  double *facts = in.doubles("facts", BK_FACTS);
  in.require_disjoint();
  in.check(bk_facts(&a, facts));
}

void split(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.require_double();
  const bk_factors f = read_factors(in);
  const bk_csr a = in.csr(f.lower.rows, f.lower.rows, f.lower.is_complex);
  in.require_disjoint();
  in.check(bk_split(&a, &f));
}

// `progress` holds the next row and the work that is left, and is updated. Returns whether a row was singular.
Napi::Value ilut(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.require_double();
  const bk_factors f = read_factors(in);
  const size_t n = f.lower.rows;
  const bk_csr a = in.csr(n, n, f.lower.is_complex);
  int32_t *order = in.ints("order", n);
  const double drop = in.number("drop"), pivot = in.number("pivot");
  const size_t fill = in.size("fill");
  double *progress = in.doubles("progress", 2);
  in.require_disjoint();
  bk_ilut_job job = {drop, pivot, fill, in.whole(progress[0], "the row", static_cast<double>(n)), progress[1], false};
  in.check(bk_ilut(&a, &f, order, &job));
  progress[0] = static_cast<double>(job.row);
  progress[1] = job.work;
  return Napi::Boolean::New(info.Env(), job.singular);
}

void gather_rows(const Napi::CallbackInfo &info) {
  Arguments in(info);
  const Tall t(in);
  const size_t height = in.size("height");
  const void *x = in.reals("X", height * t.width);
  const int32_t *order = in.ints("order", t.rows);
  in.check(bk_gather_rows(in.context, order, in.doubles("scales", t.rows), x, height, t.y, t.rows, t.width));
}

void scale_rows(const Napi::CallbackInfo &info) {
  Arguments in(info);
  const Tall t(in);
  const void *x = in.reals("X", t.rows * t.width), *d = in.reals("diagonal", t.rows * t.parts());
  in.check(bk_scale_rows(in.context, d, t.is_complex, x, t.y, t.rows, t.width));
}

void inner(const Napi::CallbackInfo &info) {
  Arguments in(info);
  Tall t(in);
  const bk_block_list x = t.blocks(in);
  in.check(bk_inner(in.context, t.is_complex, &x, t.y, t.rows, t.width, in.doubles("C", x.total * t.width / t.parts())));
}

void update(const Napi::CallbackInfo &info) {
  Arguments in(info);
  Tall t(in);
  const bk_block_list x = t.blocks(in);
  const double *c = in.doubles("C", x.total * t.width / t.parts()), alpha = in.number("alpha");
  in.check(bk_update(in.context, t.is_complex, &x, c, alpha, in.flag("add"), t.y, t.rows, t.width));
}

void solve_right(const Napi::CallbackInfo &info) {
  Arguments in(info);
  const Tall t(in);
  in.check(bk_solve_right(in.context, t.is_complex, in.doubles("T", t.width * t.width / t.parts()), t.y, t.rows, t.width));
}

void norms(const Napi::CallbackInfo &info) {
  Arguments in(info);
  const Tall t(in);
  in.check(bk_norms(in.context, t.is_complex, t.y, t.rows, t.width, in.doubles("norms", t.width / t.parts())));
}

void pivoted_lu(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.require_double();
  const Tall t(in);
  const size_t columns = t.width / t.parts();
  const double *sizes = in.doubles("sizes", columns), tolerance = in.number("tolerance");
  double *pivots = in.doubles("pivots", columns), *u = in.doubles("U", columns * t.width);
  in.check(bk_pivoted_lu(t.is_complex, static_cast<double *>(t.y), t.rows, t.width, sizes, tolerance, pivots, u));
}

// Counts the terms and products of a fused pass's code, and checks that it names only blocks that were given.
void check_code(const Arguments &in, bk_fused_plan &plan) {
  for (size_t at = 0; at < plan.code_length;) {
    const int32_t *op = plan.code + at;
    const size_t left = plan.code_length - at;
    in.require(left >= 3 && (op[0] == BK_DOT || (op[0] == BK_COMBINE && op[2] > 0)), "code", "is malformed");
    const size_t terms = op[0] == BK_DOT ? 0 : static_cast<size_t>(op[2]);
    in.require(terms <= left - 3, "code", "is cut short");
    for (size_t k = 1; k < 3 + terms; k++) {
      in.require((k == 2 && terms) || static_cast<size_t>(op[k]) < plan.block_count, "code", "names a missing block");
    }
    plan.terms += terms;
    plan.dots += terms == 0;
    at += 3 + terms;
  }
}

void fused(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.read_context();
  const bool is_complex = in.flag("complex");
  const size_t rows = in.size("rows"), width = in.width(is_complex);
  const auto given = in.ints("code");
  in.require(given.length <= 1 << 20, "code", "is too long");
  const std::vector<int32_t> code(given.data, given.data + given.length);
  const auto coefficients = in.doubles("coefficients"), results = in.doubles("results");
  std::vector<void *> blocks;
  while (in.remaining() > 0) blocks.push_back(in.reals("a block", rows * width));

  bk_fused_plan plan = {blocks.data(), code.data(), blocks.size(), code.size(), 0, 0, width, is_complex};
  check_code(in, plan);
  in.require(coefficients.length >= plan.terms * width, "coefficients", "is too short");
  in.require(results.length >= plan.dots * width, "results", "is too short");
  in.check(bk_fused(in.context, &plan, rows, coefficients.data, results.data));
}

bk_columns read_columns(Arguments &in, size_t rows, size_t count, std::vector<size_t> &offsets) {
  const auto array = in.any_reals("the array");
  const size_t stride = in.size("stride");
  const double *given = in.doubles("offsets", count);
  const double last = static_cast<double>(array.length) - 1 - static_cast<double>(rows ? (rows - 1) * stride : 0);
  for (size_t j = 0; j < count; j++) offsets.push_back(rows ? in.whole(given[j], "an offset", last) : 0);
  return {array.data, offsets.data(), stride, array.single};
}

void copy_columns(const Napi::CallbackInfo &info) {
  Arguments in(info);
  in.read_context();
  const size_t rows = in.size("rows"), count = in.size("count");
  std::vector<size_t> from_offsets, to_offsets;
  const bk_columns from = read_columns(in, rows, count, from_offsets);
  const bk_columns to = read_columns(in, rows, count, to_offsets);
  in.check(bk_copy_columns(in.context, &from, &to, rows, count));
}

}  // namespace

void export_block_kernels(Napi::Env env, Napi::Object exports) {
  exports["product"] = Napi::Function::New(env, product);
  exports["solveFactors"] = Napi::Function::New(env, solve_factors);
  exports["ilu0"] = Napi::Function::New(env, ilu0);
  exports["facts"] = Napi::Function::New(env, facts);
  exports["split"] = Napi::Function::New(env, split);
  exports["ilut"] = Napi::Function::New(env, ilut);
  exports["gatherRows"] = Napi::Function::New(env, gather_rows);
  exports["scaleRows"] = Napi::Function::New(env, scale_rows);
  exports["inner"] = Napi::Function::New(env, inner);
  exports["update"] = Napi::Function::New(env, update);
  exports["solveRight"] = Napi::Function::New(env, solve_right);
  exports["pivotedLu"] = Napi::Function::New(env, pivoted_lu);
  exports["norms"] = Napi::Function::New(env, norms);
  exports["fused"] = Napi::Function::New(env, fused);
  exports["copyColumns"] = Napi::Function::New(env, copy_columns);
}
