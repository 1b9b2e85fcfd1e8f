// The kernels of native/sparse. src/backend/algebra-kernels.ts lists the arguments.
#include "output.h"

static void sparse_product(Arguments &in) {
  in.read_context();
  in.require_double();
  const bool is_complex = in.flag("complex");
  const size_t rows = in.size("rows");
  Output result(in, rows, parts_of(is_complex));
  bk_csr factors[3];
  size_t count = 0;
  for (size_t height = rows; count < 2 || (count < 3 && in.remaining() > 0); height = factors[count++].columns) {
    const size_t columns = in.size("columns");
    factors[count] = in.csr<READ>(height, columns, is_complex);
  }
  result.finish(in, bk_sparse_product(in.context, factors, count, &result.out));
}
EXPORT_KERNEL(sparseProduct, sparse_product);

static void transpose(Arguments &in) {
  in.read_context();
  in.require_double();
  const size_t rows = in.size("rows"), columns = in.size("columns");
  const bk_csr a = in.csr<READ>(rows, columns, in.flag("complex"));
  const bool conjugate = in.flag("conjugate");
  int32_t *pointers = in.ints<WRITTEN>("rowPointers", columns + 1);
  int32_t *indices = in.ints<WRITTEN>("columnIndices", a.entries);
  double *values = in.doubles<WRITTEN>("values", a.entries, parts_of(a.is_complex));
  in.require_disjoint();
  const bk_csr to = {columns, rows, a.entries, a.is_complex, pointers, indices, values};
  in.check(bk_transpose(in.context, &a, conjugate, &to));
}
EXPORT_KERNEL(transpose, transpose);
