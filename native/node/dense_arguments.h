// The arguments of the small dense kernels, which only the addon has.
#pragma once

#include <algorithm>

#include "../binding/arguments.h"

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
