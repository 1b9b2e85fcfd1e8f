// The module: facts about this machine, and the kernels. It holds no state, so every worker thread may load it.
#include <sys/mman.h>
#include <unistd.h>

#include "../binding/arguments.h"
#include "../lapack/dense.h"

namespace {

// Asks for large pages under a large array, and gives the index of its first element on a cache line's boundary.
double prepare(Arguments &in) {
  const auto array = in.doubles<READ>("array");
  const auto address = reinterpret_cast<uintptr_t>(array.data);
#ifdef MADV_HUGEPAGE
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const uintptr_t bytes = array.length * sizeof(double), skip = -address % page;
  if (bytes >= 4 << 20) madvise(reinterpret_cast<void *>(address + skip), (bytes - skip) / page * page, MADV_HUGEPAGE);
#endif
  return static_cast<double>(-address % 64 / sizeof(double));
}

void limit_helpers(Arguments &in) { bk_limit_helpers(in.size("count", 256)); }

Napi::Object start(Napi::Env env, Napi::Object exports) {
  static const bool blas_correct = bk_blas_start() == BK_OK;
  static const std::string blas_version = bk_blas_version();
  exports["blasCorrect"] = blas_correct;
  exports["blasVersion"] = blas_version;
  exports["bestSimd"] = static_cast<int>(bk_best_simd());
  for (const Export *entry = Export::first; entry; entry = entry->next) {
    exports[entry->name] = Napi::Function::New(env, entry->function);
  }
  return exports;
}

}  // namespace

EXPORT_KERNEL(prepare, prepare);
EXPORT_KERNEL(limitHelpers, limit_helpers);

NODE_API_MODULE(block_krylov, start)
