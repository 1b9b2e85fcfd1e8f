# Driven by scripts/build.js, which finds OpenBLAS and runs cmake-js.
cmake_minimum_required(VERSION 3.16)
project(block_krylov C CXX)

set(BK_BLAS_LIBRARIES "" CACHE STRING "The static OpenBLAS archive, then the Fortran run-time libraries it needs")
option(BK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
if(NOT BK_BLAS_LIBRARIES)
  message(FATAL_ERROR "BK_BLAS_LIBRARIES is not set. Run `npm run build`, which finds or fetches OpenBLAS.")
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra -Wshadow -Werror -fno-math-errno)
# Compensated sums need each operation rounded as written. Only the inner loops below may contract.
add_compile_options(-ffp-contract=off)
if(BK_SANITIZE)
  add_compile_options(-O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB sources CONFIGURE_DEPENDS
  native/binding/*.cc native/direct/*.c native/kernels/*.c native/lapack/*.c native/multigrid/*.c native/node/*.cc
  native/ordering/*.c native/sparse/*.c)
add_library(block_krylov SHARED ${sources} ${CMAKE_JS_SRC})
set_target_properties(block_krylov PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(block_krylov SYSTEM PRIVATE ${CMAKE_JS_INC})
# A worker that is being terminated cannot take an exception, and that must not end the process.
target_compile_definitions(block_krylov PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

function(add_table table source)
  add_library(${table} OBJECT ${source})
  target_compile_options(${table} PRIVATE -DBK_TABLE=bk_${table} -ffp-contract=fast ${ARGN})
  target_link_libraries(block_krylov PRIVATE ${table})
endfunction()

# The inner loops for an instruction set, in each precision. Nothing else is compiled with its flags.
function(add_loops name vector_bytes)
  foreach(real_bytes 8 4)
    set(flags -DBK_VECTOR_BYTES=${vector_bytes} -DBK_REAL_BYTES=${real_bytes} ${ARGN})
    add_table(loops_${name}_${real_bytes} native/kernels/simd/loops.c ${flags})
    foreach(parts 1 2)
      add_table(fronts_${name}_${real_bytes}_${parts} native/direct/simd/fronts.c -DBK_PARTS=${parts} ${flags})
    endforeach()
  endforeach()
endfunction()

add_loops(portable 16)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_loops(avx2 32 -mavx2 -mfma)
  add_loops(avx512 64 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq -mavx512bw)
  target_compile_definitions(block_krylov PRIVATE BK_WITH_AVX)
endif()

find_package(Threads REQUIRED)
target_link_libraries(block_krylov PRIVATE ${BK_BLAS_LIBRARIES} ${CMAKE_JS_LIB} Threads::Threads m)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # nodelete: the pool's threads outlive the worker that loaded the addon. wrap: see native/lapack/openblas.c.
  target_link_options(block_krylov PRIVATE
    -Wl,--exclude-libs,ALL -Wl,--gc-sections -Wl,-z,nodelete -Wl,--wrap=openblas_num_threads_env)
endif()
