// Reads a `bk_output`, and writes its progress back.
#pragma once

#include "../sparse/sparse.h"
#include "arguments.h"

struct Output {
  // `parts` is the number of reals in a value. The progress holds the fields `row`, `end`, `used` and `work`.
  Output(Arguments &in, size_t rows, size_t parts) {
    int32_t *pointers = in.ints<WRITTEN>("rowPointers", rows + 1);
    const auto indices = in.ints<WRITTEN>("columnIndices");
    in.require(indices.length <= INT32_MAX, "columnIndices", "is too long");
    const Array values = in.any_reals("values", WRITTEN);
    in.require(values.length >= uint64_t{indices.length} * parts, "values", "is too short");
    progress_ = in.doubles<WRITTEN>("progress", 4);
    const size_t end = in.whole(progress_[1], "the last row", static_cast<double>(rows));
    const size_t row = in.whole(progress_[0], "the row", static_cast<double>(end));
    const size_t used = in.whole(progress_[2], "the entries", static_cast<double>(indices.length));
    out = {pointers,       indices.data, values.data, parts, values.kind == Kind::FLOATS,
           indices.length, end,          row,         used,  progress_[3]};
  }

  void finish(Arguments &in, bk_status status) {
    in.check(status);
    progress_[0] = static_cast<double>(out.row);
    progress_[2] = static_cast<double>(out.used);
    progress_[3] = out.work;
  }

  bk_output out;

 private:
  double *progress_;
};
