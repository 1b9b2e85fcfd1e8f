// The small dense kernels. src/backend/kernels.ts lists the arguments.
#include "../lapack/dense.h"

#include <algorithm>

#include "arguments.h"

namespace {

class DenseArguments : public Arguments {
 public:
  explicit DenseArguments(const Napi::CallbackInfo &info) : Arguments(info), is_complex(flag("complex")) {}

  // LAPACK counts workspace in 32 bits, which bounds a side.
  int side(const char *name) { return static_cast<int>(size(name, 1 << 23)); }

  double *matrix(const char *name, int rows, int columns) {
    const size_t entries = static_cast<size_t>(rows) * static_cast<size_t>(columns);
    require(entries <= INT32_MAX, name, "is too large");
    return doubles(name, entries * parts());
  }

  struct View {
    double *data;
    int stride;
  };

  // A matrix inside a larger one: the array, the offset in reals, and the leading dimension.
  View view(const char *name, int rows, int columns) {
    const auto array = doubles(name);
    const size_t offset = size("offset", static_cast<double>(array.length));
    const int stride = side("stride");
    require(stride >= std::max(rows, 1), "stride", "is less than the rows");
    const size_t extent = rows && columns ? static_cast<size_t>(columns - 1) * stride + rows : 0;
    require(extent * parts() <= array.length - offset, name, "is too short");
    return {array.data + offset, stride};
  }

  const bool is_complex;

 private:
  size_t parts() const { return is_complex ? 2 : 1; }
};

void multiply(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const bool adjoint_a = in.flag("adjointA"), adjoint_b = in.flag("adjointB");
  const int m = in.side("m"), n = in.side("n"), k = in.side("k");
  const double alpha = in.number("alpha"), beta = in.number("beta");
  const auto a = adjoint_a ? in.view("A", k, m) : in.view("A", m, k);
  const auto b = adjoint_b ? in.view("B", n, k) : in.view("B", k, n);
  const auto c = in.view("C", m, n);
  bk_multiply(in.is_complex, adjoint_a, adjoint_b, m, n, k, alpha, a.data, a.stride, b.data, b.stride, beta, c.data,
              c.stride);
}

void solve_triangular(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const bool right = in.flag("right"), upper = in.flag("upper");
  const int m = in.side("m"), n = in.side("n"), order = right ? n : m;
  const auto t = in.view("T", order, order);
  bk_solve_triangular(in.is_complex, right, upper, m, n, t.data, t.stride, in.matrix("B", m, n));
}

void qr(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const int m = in.side("m"), n = in.side("n"), q = in.side("q");
  in.require(q >= std::min(m, n) && q <= m, "q", "is out of range");
  double *a = in.matrix("A", m, n), *q_factor = in.matrix("Q", m, q);
  const bool pivoted = in.remaining() > 0;
  int32_t *order = pivoted ? in.ints("order", n) : nullptr;
  in.require_disjoint();
  in.check(bk_qr(in.is_complex, m, n, a, q, q_factor, order));
}

void svd(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const int m = in.side("m"), n = in.side("n"), k = std::min(m, n);
  double *a = in.matrix("A", m, n), *u = in.matrix("U", m, k), *s = in.doubles("s", k), *vh = in.matrix("Vh", k, n);
  in.require_disjoint();
  in.check(bk_svd(in.is_complex, m, n, a, u, s, vh));
}

template <bool schur>
void pencil(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const int n = in.side("n");
  double *alpha = in.doubles("alpha", 2 * n), *beta = in.doubles("beta", 2 * n);
  double *q = schur ? in.matrix("Q", n, n) : nullptr, *z = in.matrix("Z", n, n);
  double *a = in.matrix("A", n, n), *b = schur || in.remaining() > 0 ? in.matrix("B", n, n) : nullptr;
  in.require_disjoint();
  in.check(schur ? bk_qz(in.is_complex, n, a, b, alpha, beta, q, z) : bk_eig(in.is_complex, n, a, b, alpha, beta, z));
}

template <bool pivoted>
Napi::Value triangulate(const Napi::CallbackInfo &info) {
  DenseArguments in(info);
  const int n = in.side("n");
  double *a = in.matrix("A", n, n);
  int32_t *order = pivoted ? in.ints("order", n) : nullptr;
  in.require_disjoint();
  int failed;
  in.check(pivoted ? bk_lu(in.is_complex, n, a, order, &failed) : bk_cholesky(in.is_complex, n, a, &failed));
  return Napi::Number::New(info.Env(), failed);
}

}  // namespace

void export_dense_kernels(Napi::Env env, Napi::Object exports) {
  exports["multiply"] = Napi::Function::New(env, multiply);
  exports["solveTriangular"] = Napi::Function::New(env, solve_triangular);
  exports["qr"] = Napi::Function::New(env, qr);
  exports["svd"] = Napi::Function::New(env, svd);
  exports["qz"] = Napi::Function::New(env, pencil<true>);
  exports["eig"] = Napi::Function::New(env, pencil<false>);
  exports["lu"] = Napi::Function::New(env, triangulate<true>);
  exports["cholesky"] = Napi::Function::New(env, triangulate<false>);
}
