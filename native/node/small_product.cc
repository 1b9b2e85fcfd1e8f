// The one small dense kernel of our own. Without LAPACK, the factorisations of src/backend/js/dense are built on it.
#include "dense_arguments.h"

static void small_product(DenseArguments &in) {
  const bk_context context = {static_cast<bk_simd_level>(in.size("simd", bk_best_simd())), 1, false};
  const bool adjoint = in.flag("adjoint"), add = in.flag("add");
  const int m = in.side("m"), n = in.side("n"), k = in.side("k");
  const double alpha = in.number("alpha");
  const auto a = adjoint ? in.view("A", k, m) : in.view("A", m, k), b = in.view("B", k, n), c = in.view("C", m, n);
  const size_t parts = parts_of(in.is_complex);
  const bk_small_product product = {in.is_complex, adjoint, add, size_t(m), size_t(n), size_t(k), alpha, a.data, b.data,
                                    c.data, a.stride * parts, b.stride * parts, c.stride * parts};
  bk_multiply_small(context, &product);
}
EXPORT_KERNEL(smallProduct, small_product);
