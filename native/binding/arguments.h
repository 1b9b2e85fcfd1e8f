// Reads a call's arguments in order, and throws unless each has the type, range and length that C will rely on.
// Only numbers, booleans and typed arrays are read while pointers are held, so no JavaScript can run and detach one.
#pragma once

#include <napi.h>

#include <cmath>
#include <string>
#include <vector>

#include "../kernels/kernels.h"

class Arguments {
 public:
  explicit Arguments(const Napi::CallbackInfo &info) : info_(info) {}

  [[noreturn]] void fail_type(const char *name, const char *wanted) const {
    throw Napi::TypeError::New(info_.Env(), std::string(name) + " must be " + wanted);
  }

  void require(bool condition, const char *name, const char *fault) const {
    if (!condition) throw Napi::RangeError::New(info_.Env(), std::string(name) + " " + fault);
  }

  Napi::Value value() { return info_[next_++]; }
  size_t remaining() const { return info_.Length() > next_ ? info_.Length() - next_ : 0; }

  double number(const char *name) {
    double result;
    if (napi_get_value_double(info_.Env(), value(), &result) != napi_ok) fail_type(name, "a number");
    return result;
  }

  bool flag(const char *name) {
    bool result;
    if (napi_get_value_bool(info_.Env(), value(), &result) != napi_ok) fail_type(name, "a boolean");
    return result;
  }

  size_t whole(double value, const char *name, double most) const {
    require(value >= 0 && value <= most && value == std::floor(value), name, "is out of range");
    return static_cast<size_t>(value);
  }

  // At most 2^31 - 1, so the product of two sizes cannot overflow.
  size_t size(const char *name, double most = INT32_MAX) { return whole(number(name), name, most); }

  template <typename T>
  struct Span {
    T *data;
    size_t length;
  };

  Span<double> doubles(const char *name) { return span<double>(name, napi_float64_array, "a Float64Array"); }
  Span<int32_t> ints(const char *name) { return span<int32_t>(name, napi_int32_array, "an Int32Array"); }
  double *doubles(const char *name, size_t length) { return at_least(doubles(name), name, length); }
  int32_t *ints(const char *name, size_t length) { return at_least(ints(name), name, length); }

  struct Reals {
    void *data;
    size_t length;
    bool single;
  };

  Reals any_reals(const char *name) {
    napi_typedarray_type type = napi_float64_array;
    napi_get_typedarray_info(info_.Env(), info_[next_], &type, nullptr, nullptr, nullptr, nullptr);
    if (type != napi_float32_array) {
      const auto array = doubles(name);
      return {array.data, array.length, false};
    }
    const auto array = span<float>(name, napi_float32_array, "a Float32Array");
    return {array.data, array.length, true};
  }

  // A block or sparse values. The first such array sets the precision of the call, and the others must match it.
  void *reals(const char *name, size_t length) {
    const Reals array = any_reals(name);
    if (precision_known_ && array.single != context.single) fail_type(name, "of the same precision as the others");
    precision_known_ = true;
    context.single = array.single;
    require(array.length >= length, name, "is too short");
    return array.data;
  }

  void require_double() {
    context.single = false;
    precision_known_ = true;
  }

  void read_context() {
    context.simd = static_cast<bk_simd_level>(size("simd", bk_best_simd()));
    context.threads = size("threads");
  }

  bk_context context = {BK_PORTABLE, 1, false};

  // The reals in a row of a block.
  size_t width(bool is_complex) {
    const size_t result = size("width", 1 << 24);
    require(!is_complex || result % 2 == 0, "width", "must be even for complex data");
    return result;
  }

  bk_csr csr(size_t rows, size_t columns, bool is_complex) {
    const int32_t *pointers = ints("rowPointers", rows + 1);
    const Span<int32_t> indices = ints("columnIndices");
    require(indices.length <= INT32_MAX, "columnIndices", "is too long");
    void *values = reals("values", indices.length * (is_complex ? 2 : 1));
    return {rows, columns, indices.length, is_complex, pointers, indices.data, values};
  }

  // Throws if any two of the arrays read so far share memory.
  void require_disjoint() const {
    for (size_t i = 0; i < seen_; i++) {
      for (size_t j = 0; j < i; j++) {
        require(extents_[i].end <= extents_[j].begin || extents_[j].end <= extents_[i].begin, "the arrays", "overlap");
      }
    }
  }

  void check(bk_status status) const {
    static const char *const codes[] = {"", "BK_BAD_INDEX", "BK_NO_MEMORY", "BK_NOT_FINITE", "BK_FAILED"};
    static const char *const reasons[] = {"", "a sparse index is out of range", "out of memory",
                                          "the matrix holds NaN or infinity", "LAPACK did not converge"};
    if (status == BK_OK) return;
    Napi::Error error = Napi::RangeError::New(info_.Env(), reasons[status]);
    error.Set("code", codes[status]);
    throw error;
  }

 private:
  template <typename T>
  Span<T> span(const char *name, napi_typedarray_type wanted, const char *kind) {
    static T nothing;  // An empty or detached array may have no address.
    napi_typedarray_type type;
    size_t length;
    void *data;
    const napi_status status = napi_get_typedarray_info(info_.Env(), value(), &type, &length, &data, nullptr, nullptr);
    if (status != napi_ok || type != wanted) fail_type(name, kind);
    if (length == 0) return {&nothing, 0};
    const auto begin = reinterpret_cast<uintptr_t>(data);
    if (seen_ < kTracked) extents_[seen_++] = {begin, begin + length * sizeof(T)};
    return {static_cast<T *>(data), length};
  }

  template <typename T>
  T *at_least(Span<T> array, const char *name, size_t length) const {
    require(array.length >= length, name, "is too short");
    return array.data;
  }

  static constexpr size_t kTracked = 12;
  const Napi::CallbackInfo &info_;
  size_t next_ = 0, seen_ = 0;
  bool precision_known_ = false;
  struct {
    uintptr_t begin, end;
  } extents_[kTracked];
};

void export_block_kernels(Napi::Env env, Napi::Object exports);
void export_dense_kernels(Napi::Env env, Napi::Object exports);
