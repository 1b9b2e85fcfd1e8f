// Reads a call's arguments in order, and throws unless each has the type, range and length that C will rely on.
//
// A binding is a function of `Arguments &` that returns void, double or bool. EXPORT_KERNEL(name, binding), outside any
// namespace, gives it to JavaScript under that name. The files of this folder are compiled into both the addon and the
// WebAssembly module, so they use no C++ library and own nothing that needs a destructor.
#pragma once

#include "../kernels/kernels.h"
#include "../runtime/memory.h"
#include "../runtime/pool.h"
#ifdef __wasm__
#include "../wasm/call.h"
#else
#include "../node/call.h"
#endif

// T is const unless the array is marked WRITTEN, since WebAssembly would lose what was written to any other.
template <Access access, typename T>
struct Span {
  const T *data;
  size_t length;
};

template <typename T>
struct Span<WRITTEN, T> {
  T *data;
  size_t length;
};

// The reals in one number.
inline size_t parts_of(bool is_complex) { return is_complex ? 2 : 1; }

class Arguments {
 public:
  explicit Arguments(Call &call) : call_(call) {}

  void require(bool condition, const char *name, const char *fault) const {
    if (!condition) call_.fail_range(name, fault);
  }

  void check(bk_status status) const {
    if (status != BK_OK) call_.fail_status(status);
  }

  size_t remaining() const { return call_.count() > next_ ? call_.count() - next_ : 0; }

  double number(const char *name) {
    double result;
    if (!call_.number(next_++, &result)) call_.fail_type(name, "a number");
    return result;
  }

  bool flag(const char *name) {
    bool result;
    if (!call_.flag(next_++, &result)) call_.fail_type(name, "a boolean");
    return result;
  }

  // A function or undefined. See native/runtime/watch.h.
  bk_watch watch() {
    bk_watch result;
    if (!call_.watch(next_++, &result)) call_.fail_type("watch", "a function or undefined");
    return result;
  }

  size_t whole(double value, const char *name, double most) const {
    const bool fits = value >= 0 && value <= most && value == static_cast<double>(static_cast<int64_t>(value));
    require(fits, name, "is out of range");
    return static_cast<size_t>(static_cast<int64_t>(value));
  }

  // At most 2^31 - 1, so the product of two sizes fits 64 bits. WebAssembly's size_t has 32: give the readers of arrays
  // the two factors, and let them multiply.
  size_t size(const char *name, double most = INT32_MAX) { return whole(number(name), name, most); }

  // The reals in a row of a block.
  size_t width(bool is_complex) {
    const size_t result = size("width", 1 << 24);
    require(!is_complex || result % 2 == 0, "width", "must be even for complex data");
    return result;
  }

  void read_context() {
    context.simd = static_cast<bk_simd_level>(size("simd", bk_best_simd()));
    const size_t threads = size("threads");
    context.threads = Call::kThreaded ? threads : 1;
  }

  // Arrays of any length.
  template <Access access>
  Span<access, int32_t> ints(const char *name) {
    return span<access, int32_t>(name, Kind::INTS, "an Int32Array");
  }

  template <Access access>
  Span<access, float> floats(const char *name) {
    return span<access, float>(name, Kind::FLOATS, "a Float32Array");
  }

  template <Access access>
  Span<access, double> doubles(const char *name) {
    return span<access, double>(name, Kind::DOUBLES, "a Float64Array");
  }

  // Arrays of at least rows * columns elements.
  template <Access access>
  auto ints(const char *name, size_t rows, size_t columns = 1) {
    return at_least(ints<access>(name), name, rows, columns);
  }

  template <Access access>
  auto floats(const char *name, size_t rows, size_t columns = 1) {
    return at_least(floats<access>(name), name, rows, columns);
  }

  template <Access access>
  auto doubles(const char *name, size_t rows, size_t columns = 1) {
    return at_least(doubles<access>(name), name, rows, columns);
  }

  // Floats or doubles, whatever the precision of the call.
  Array any_reals(const char *name, Access access) {
    const Array array = next_array(access);
    if (array.kind != Kind::FLOATS && array.kind != Kind::DOUBLES) call_.fail_type(name, "a Float64Array");
    return array;
  }

  // A block or sparse values. The first such array sets the precision of the call, and the others must match it.
  template <Access access>
  auto reals(const char *name, size_t rows, size_t columns = 1) {
    const Array array = any_reals(name, access);
    const bool single = array.kind == Kind::FLOATS;
    if (precision_known_ && single != context.single) call_.fail_type(name, "of the same precision as the others");
    precision_known_ = true;
    context.single = single;
    return at_least(Span<access, void>{array.data, array.length}, name, rows, columns);
  }

  void require_double() {
    context.single = false;
    precision_known_ = true;
  }

  template <Access access>
  bk_csr csr(size_t rows, size_t columns, bool is_complex) {
    const int32_t *pointers = ints<access>("rowPointers", rows + 1);
    const auto indices = ints<access>("columnIndices");
    require(indices.length <= INT32_MAX, "columnIndices", "is too long");
    const void *values = reals<access>("values", indices.length, parts_of(is_complex));
    return {rows, columns, indices.length, is_complex, pointers, indices.data, const_cast<void *>(values)};
  }

  // Memory with any contents, until the call ends.
  template <typename T>
  T *room(size_t count) {
    return static_cast<T *>(call_.room(uint64_t{count} * sizeof(T)));
  }

  // Another thread can change a shared array. Indices that C does not check are copied first, and the copy is checked.
  template <Access access>
  Span<READ, int32_t> copy(Span<access, int32_t> given) {
    int32_t *own = room<int32_t>(given.length);
    bk_touch(own, given.length * sizeof *own);
    __builtin_memcpy(own, given.data, given.length * sizeof *own);
    return {own, given.length};
  }

  // Throws if any two of the arrays read so far share memory.
  void require_disjoint() const {
    require(seen_ <= kTracked, "the arrays", "are too many to check for overlap");
    for (size_t i = 0; i < seen_; i++) {
      for (size_t j = 0; j < i; j++) {
        require(extents_[i].end <= extents_[j].begin || extents_[j].end <= extents_[i].begin, "the arrays", "overlap");
      }
    }
  }

  bk_context context = {BK_PORTABLE, 1, false};

 private:
  Array next_array(Access access) {
    static double nothing;  // An empty or detached array may have no address.
    const Array array = call_.array(next_++, access);
    if (array.length == 0) return {array.kind, &nothing, 0};
    const auto begin = reinterpret_cast<uintptr_t>(array.data);
    if (seen_ < kTracked) extents_[seen_] = {begin, begin + array.length * (array.kind == Kind::DOUBLES ? 8 : 4)};
    seen_++;
    return array;
  }

  template <Access access, typename T>
  Span<access, T> span(const char *name, Kind kind, const char *wanted) {
    const Array array = next_array(access);
    if (array.kind != kind) call_.fail_type(name, wanted);
    return {static_cast<T *>(array.data), array.length};
  }

  template <typename AnySpan>
  auto at_least(AnySpan array, const char *name, uint64_t rows, uint64_t columns) const {
    require(array.length >= rows * columns, name, "is too short");
    return array.data;
  }

  static constexpr size_t kTracked = 224;
  Call &call_;
  size_t next_ = 0, seen_ = 0;
  bool precision_known_ = false;
  struct {
    uintptr_t begin, end;
  } extents_[kTracked];
};
