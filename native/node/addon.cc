// The module: facts about this machine, and the kernels. It holds no state, so every worker thread may load it.
#include "../binding/arguments.h"
#include "../lapack/dense.h"

namespace {

// Readies an array for `brief` use or for many passes, and gives the index of its first element that starts a cache
// line.
double prepare(Arguments &in) {
  const auto array = in.doubles<READ>("array");
  const auto address = reinterpret_cast<uintptr_t>(array.data);
  (in.flag("brief") ? bk_touch : bk_advise)(const_cast<double *>(array.data), array.length * sizeof(double));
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
