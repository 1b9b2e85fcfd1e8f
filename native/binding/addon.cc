// The module: facts about this machine, and the kernels. It holds no state, so every worker thread may load it.
#include <sys/mman.h>
#include <unistd.h>

#include "../lapack/dense.h"
#include "arguments.h"

namespace {

// Asks for large pages under a large array, and gives the index of its first element on a cache line's boundary.
Napi::Value prepare(const Napi::CallbackInfo &info) {
  const auto array = Arguments(info).doubles("array");
  const auto address = reinterpret_cast<uintptr_t>(array.data);
#ifdef MADV_HUGEPAGE
  const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
  const uintptr_t bytes = array.length * sizeof(double), skip = -address % page;
  if (bytes >= 4 << 20) madvise(reinterpret_cast<void *>(address + skip), (bytes - skip) / page * page, MADV_HUGEPAGE);
#endif
  return Napi::Number::New(info.Env(), static_cast<double>(-address % 64 / sizeof(double)));
}

void limit_helpers(const Napi::CallbackInfo &info) { bk_limit_helpers(Arguments(info).size("count", 256)); }

Napi::Object start(Napi::Env env, Napi::Object exports) {
  static const bool blas_correct = bk_blas_start() == BK_OK;
  static const std::string blas_version = bk_blas_version();
  exports["blasCorrect"] = blas_correct;
  exports["blasVersion"] = blas_version;
  exports["bestSimd"] = static_cast<int>(bk_best_simd());
  exports["prepare"] = Napi::Function::New(env, prepare);
  exports["limitHelpers"] = Napi::Function::New(env, limit_helpers);
  export_block_kernels(env, exports);
  export_dense_kernels(env, exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(block_krylov, start)
