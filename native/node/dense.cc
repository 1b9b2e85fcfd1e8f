// The small dense kernels, which only the addon has. src/backend/kernels.ts lists the arguments.
#include "../lapack/dense.h"

#include <algorithm>

#include "../binding/arguments.h"

namespace {

class DenseArguments : public Arguments {
 public:
  explicit DenseArguments(Call &call) : Arguments(call), is_complex(flag("complex")) {}

  // LAPACK counts workspace in 32 bits, which bounds a side.
  int side(const char *name) { return static_cast<int>(size(name, 1 << 23)); }

  double *matrix(const char *name, int rows, int columns) {
    const size_t entries = static_cast<size_t>(rows) * static_cast<size_t>(columns);
    require(entries <= INT32_MAX, name, "is too large");
    return doubles<WRITTEN>(name, entries * parts_of(is_complex));
  }

  struct View {
    double *data;
    int stride;
  };

  // A matrix inside a larger one: the array, the offset in reals, and the leading dimension.
  View view(const char *name, int rows, int columns) {
    const auto array = doubles<WRITTEN>(name);
    const size_t offset = size("offset", static_cast<double>(array.length));
    const int stride = side("stride");
    require(stride >= std::max(rows, 1), "stride", "is less than the rows");
    const size_t extent = rows && columns ? static_cast<size_t>(columns - 1) * stride + rows : 0;
    require(extent * parts_of(is_complex) <= array.length - offset, name, "is too short");
    return {array.data + offset, stride};
  }

  const bool is_complex;
};

void multiply(DenseArguments &in) {
  const bool adjoint_a = in.flag("adjointA"), adjoint_b = in.flag("adjointB");
  const int m = in.side("m"), n = in.side("n"), k = in.side("k");
  const double alpha = in.number("alpha"), beta = in.number("beta");
  const auto a = adjoint_a ? in.view("A", k, m) : in.view("A", m, k);
  const auto b = adjoint_b ? in.view("B", n, k) : in.view("B", k, n);
  const auto c = in.view("C", m, n);
  bk_multiply(in.is_complex, adjoint_a, adjoint_b, m, n, k, alpha, a.data, a.stride, b.data, b.stride, beta, c.data,
              c.stride);
}

void solve_triangular(DenseArguments &in) {
  const bool right = in.flag("right"), upper = in.flag("upper");
  const int m = in.side("m"), n = in.side("n"), order = right ? n : m;
  const auto t = in.view("T", order, order);
  bk_solve_triangular(in.is_complex, right, upper, m, n, t.data, t.stride, in.matrix("B", m, n));
}

void qr(DenseArguments &in) {
  const int m = in.side("m"), n = in.side("n"), q = in.side("q");
  in.require(q >= std::min(m, n) && q <= m, "q", "is out of range");
  double *a = in.matrix("A", m, n), *q_factor = in.matrix("Q", m, q);
  const bool pivoted = in.remaining() > 0;
  int32_t *order = pivoted ? in.ints<WRITTEN>("order", n) : nullptr;
  in.require_disjoint();
  in.check(bk_qr(in.is_complex, m, n, a, q, q_factor, order));
}

void svd(DenseArguments &in) {
  const int m = in.side("m"), n = in.side("n"), k = std::min(m, n);
  double *a = in.matrix("A", m, n), *u = in.matrix("U", m, k), *s = in.doubles<WRITTEN>("s", k),
         *vh = in.matrix("Vh", k, n);
  in.require_disjoint();
  in.check(bk_svd(in.is_complex, m, n, a, u, s, vh));
}

template <bool schur>
void pencil(DenseArguments &in) {
  const int n = in.side("n");
  double *alpha = in.doubles<WRITTEN>("alpha", 2 * n), *beta = in.doubles<WRITTEN>("beta", 2 * n);
  double *q = schur ? in.matrix("Q", n, n) : nullptr, *z = in.matrix("Z", n, n);
  double *a = in.matrix("A", n, n), *b = schur || in.remaining() > 0 ? in.matrix("B", n, n) : nullptr;
  in.require_disjoint();
  in.check(schur ? bk_qz(in.is_complex, n, a, b, alpha, beta, q, z) : bk_eig(in.is_complex, n, a, b, alpha, beta, z));
}

template <bool pivoted>
double triangulate(DenseArguments &in) {
  const int n = in.side("n");
  double *a = in.matrix("A", n, n);
  int32_t *order = pivoted ? in.ints<WRITTEN>("order", n) : nullptr;
  in.require_disjoint();
  int failed;
  in.check(pivoted ? bk_lu(in.is_complex, n, a, order, &failed) : bk_cholesky(in.is_complex, n, a, &failed));
  return failed;
}

}  // namespace

EXPORT_KERNEL(multiply, multiply);
EXPORT_KERNEL(solveTriangular, solve_triangular);
EXPORT_KERNEL(qr, qr);
EXPORT_KERNEL(svd, svd);
EXPORT_KERNEL(qz, pencil<true>);
EXPORT_KERNEL(eig, pencil<false>);
EXPORT_KERNEL(lu, triangulate<true>);
EXPORT_KERNEL(cholesky, triangulate<false>);
