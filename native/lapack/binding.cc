// The small dense kernels on LAPACK. src/backend/kernels.ts lists the arguments.
#include "../node/dense_arguments.h"
#include "dense.h"

namespace {

// Holds a turn in OpenBLAS for as long as the call lasts.
class LapackArguments : public DenseArguments {
 public:
  explicit LapackArguments(Call &call) : DenseArguments(call) { check(bk_blas_enter() ? BK_OK : BK_NO_MEMORY); }
  ~LapackArguments() { bk_blas_leave(); }
};

void multiply(LapackArguments &in) {
  const bool adjoint_a = in.flag("adjointA"), adjoint_b = in.flag("adjointB");
  const int m = in.side("m"), n = in.side("n"), k = in.side("k");
  const double alpha = in.number("alpha"), beta = in.number("beta");
  const auto a = adjoint_a ? in.view("A", k, m) : in.view("A", m, k);
  const auto b = adjoint_b ? in.view("B", n, k) : in.view("B", k, n);
  const auto c = in.view("C", m, n);
  bk_multiply(in.is_complex, adjoint_a, adjoint_b, m, n, k, alpha, a.data, a.stride, b.data, b.stride, beta, c.data,
              c.stride);
}

void solve_triangular(LapackArguments &in) {
  const bool right = in.flag("right"), upper = in.flag("upper");
  const int m = in.side("m"), n = in.side("n"), order = right ? n : m;
  const auto t = in.view("T", order, order);
  bk_solve_triangular(in.is_complex, right, upper, m, n, t.data, t.stride, in.matrix("B", m, n));
}

void triangular_sylvester(DenseArguments &in) {
  const int m = in.side("m"), n = in.side("n");
  const auto t = in.view("T", m, m), s = in.view("S", n, n), f = in.view("F", m, n);
  bk_triangular_sylvester(in.is_complex, m, n, t.data, t.stride, s.data, s.stride, f.data, f.stride);
}

void qr(LapackArguments &in) {
  const int m = in.side("m"), n = in.side("n"), q = in.side("q");
  in.require(q >= std::min(m, n) && q <= m, "q", "is out of range");
  double *a = in.matrix("A", m, n), *q_factor = in.matrix("Q", m, q);
  const bool pivoted = in.remaining() > 0;
  int32_t *order = pivoted ? in.ints<WRITTEN>("order", n) : nullptr;
  in.require_disjoint();
  in.check(bk_qr(in.is_complex, m, n, a, q, q_factor, order));
}

void svd(LapackArguments &in) {
  const int m = in.side("m"), n = in.side("n"), k = std::min(m, n);
  double *a = in.matrix("A", m, n), *u = in.matrix("U", m, k), *s = in.doubles<WRITTEN>("s", k),
         *vh = in.matrix("Vh", k, n);
  in.require_disjoint();
  in.check(bk_svd(in.is_complex, m, n, a, u, s, vh));
}

template <bool schur>
void pencil(LapackArguments &in) {
  const int n = in.side("n");
  double *alpha = in.doubles<WRITTEN>("alpha", 2 * n), *beta = in.doubles<WRITTEN>("beta", 2 * n);
  double *q = schur ? in.matrix("Q", n, n) : nullptr, *z = in.matrix("Z", n, n);
  double *a = in.matrix("A", n, n), *b = schur || in.remaining() > 0 ? in.matrix("B", n, n) : nullptr;
  in.require_disjoint();
  in.check(schur ? bk_qz(in.is_complex, n, a, b, alpha, beta, q, z) : bk_eig(in.is_complex, n, a, b, alpha, beta, z));
}

void eigh(LapackArguments &in) {
  const int n = in.side("n");
  double *values = in.doubles<WRITTEN>("values", n), *a = in.matrix("A", n, n);
  in.require_disjoint();
  in.check(bk_eigh(in.is_complex, n, a, values));
}

void schur_form(LapackArguments &in) {
  const int n = in.side("n");
  double *values = in.doubles<WRITTEN>("values", 2 * n), *q = in.matrix("Q", n, n), *a = in.matrix("A", n, n);
  in.require_disjoint();
  in.check(bk_schur(in.is_complex, n, a, values, q));
}

template <bool pivoted>
double triangulate(LapackArguments &in) {
  const int n = in.side("n");
  double *a = in.matrix("A", n, n);
  int32_t *order = pivoted ? in.ints<WRITTEN>("order", n) : nullptr;
  in.require_disjoint();
  int failed;
  in.check(pivoted ? bk_lu(in.is_complex, n, a, order, &failed) : bk_cholesky(in.is_complex, n, a, &failed));
  return failed;
}

void describe(Napi::Object exports) {
  static const bk_status status = bk_blas_start();
  static const std::string version = bk_blas_version();
  exports["blasVersion"] = version;
  if (status != BK_OK) exports["blasFault"] = status == BK_FAILED ? "wrong products" : "no memory";
}

const Facts facts(describe);

}  // namespace

EXPORT_KERNEL(multiply, multiply);
EXPORT_KERNEL(solveTriangular, solve_triangular);
EXPORT_KERNEL(triangularSylvester, triangular_sylvester);
EXPORT_KERNEL(qr, qr);
EXPORT_KERNEL(svd, svd);
EXPORT_KERNEL(qz, pencil<true>);
EXPORT_KERNEL(eig, pencil<false>);
EXPORT_KERNEL(eigh, eigh);
EXPORT_KERNEL(schur, schur_form);
EXPORT_KERNEL(lu, triangulate<true>);
EXPORT_KERNEL(cholesky, triangulate<false>);
