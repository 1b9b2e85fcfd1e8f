# Driven by scripts/setup/addon.js, which finds OpenBLAS and runs cmake-js.
cmake_minimum_required(VERSION 3.16)
project(block_krylov C CXX)

set(BK_BLAS_LIBRARIES "" CACHE STRING "The static OpenBLAS archive, then the Fortran run time that it needs; or none")
set(BK_SANITIZE "" CACHE STRING "address,undefined for an addon; or thread, for the program test/native/races.c")

find_package(Threads REQUIRED)

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra -Wshadow -Werror -fno-math-errno)
# Compensated sums need each operation rounded as written. Only the inner loops below may contract.
add_compile_options(-ffp-contract=off)
# The checked forms of memcpy and the like are glibc's alone.
add_compile_options(-U_FORTIFY_SOURCE)
if(BK_SANITIZE)
  add_compile_options(-O2 -g1 -fno-omit-frame-pointer -fsanitize=${BK_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(BK_ASSERTIONS BK_SANITIZED)
  add_link_options(-fsanitize=${BK_SANITIZE})
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  # GCC would choose its atomic instructions at load, through a function that musl lacks.
  add_compile_options(-mno-outline-atomics)
elseif(MINGW)
  # GCC does not align the stack for AVX on Windows, yet spills to it with moves that need that.
  add_compile_options(-Wa,-muse-unaligned-vector-move)
endif()

include_directories(SYSTEM ${CMAKE_JS_INC})
# A worker that is being terminated cannot take an exception, and that must not end the process.
add_compile_definitions(
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

set(folders direct incomplete kernels multigrid ordering qr refactor runtime sparse)
list(TRANSFORM folders REPLACE "(.+)" "native/\\1/*.c" OUTPUT_VARIABLE patterns)
file(GLOB plain_sources CONFIGURE_DEPENDS ${patterns})
add_library(plain OBJECT ${plain_sources})

macro(add_table table source)
  add_library(${table} OBJECT ${source})
  target_compile_options(${table} PRIVATE -DBK_TABLE=bk_${table} -ffp-contract=fast ${ARGN})
  list(APPEND objects ${table})
endmacro()

# The inner loops for an instruction set, in each precision. Nothing else is compiled with its flags.
macro(add_loops name vector_bytes)
  foreach(real_bytes 8 4)
    set(flags -DBK_VECTOR_BYTES=${vector_bytes} -DBK_REAL_BYTES=${real_bytes} ${ARGN})
    add_table(loops_${name}_${real_bytes} native/kernels/simd/loops.c ${flags})
    foreach(parts 1 2)
      add_table(fronts_${name}_${real_bytes}_${parts} native/direct/simd/fronts.c -DBK_PARTS=${parts} ${flags})
    endforeach()
  endforeach()
  foreach(parts 1 2)
    add_table(qr_${name}_${parts} native/qr/simd/qr.c
      -DBK_PARTS=${parts} -DBK_VECTOR_BYTES=${vector_bytes} -DBK_REAL_BYTES=8 ${ARGN})
  endforeach()
endmacro()

add_loops(portable 16)
if(BK_SANITIZE STREQUAL "thread")
  add_executable(races test/native/races.c)
  set_target_properties(races PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/Release)
  target_link_libraries(races PRIVATE plain ${objects} Threads::Threads m)
  return()
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_loops(avx2 32 -mavx2 -mfma)
  add_loops(avx512 64 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq -mavx512bw)
  add_compile_definitions(BK_WITH_AVX)
endif()

file(GLOB binding_sources CONFIGURE_DEPENDS native/binding/*.cc native/node/*.c native/node/*.cc)
add_library(bindings OBJECT ${binding_sources})

function(add_addon name plain)
  add_library(${name} MODULE)
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".node")
  target_link_libraries(${name} PRIVATE bindings ${plain} ${objects})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # nodelete: the pool's threads outlive the worker that loaded the addon.
    target_link_options(${name} PRIVATE -Wl,--exclude-libs,ALL -Wl,--gc-sections -Wl,-z,nodelete)
  elseif(APPLE)
    target_link_options(${name} PRIVATE "LINKER:-undefined,dynamic_lookup")
  endif()
endfunction()

set(libraries Threads::Threads m)
if(BK_BLAS_LIBRARIES)
  file(GLOB lapack_sources CONFIGURE_DEPENDS native/lapack/*.c native/lapack/*.cc)
  add_library(lapack_binding OBJECT ${lapack_sources})
  list(PREPEND libraries lapack_binding ${BK_BLAS_LIBRARIES})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # See native/lapack/openblas.c and openblas_buffers.c.
    list(APPEND libraries -Wl,--wrap=openblas_num_threads_env -Wl,--wrap=mmap -Wl,--wrap=iparmq_)
  endif()
endif()
if(MINGW)
  # An import library that binds late. See native/node/windows.c.
  list(GET CMAKE_JS_INC 0 headers)
  file(STRINGS ${headers}/../def/node_api.def names REGEX "^(napi|node_api)_")
  list(JOIN names "\n" names)
  file(WRITE ${CMAKE_BINARY_DIR}/node.def "EXPORTS\n${names}\n")
  execute_process(COMMAND ${CMAKE_DLLTOOL} -d node.def -D node.exe -y node.a WORKING_DIRECTORY ${CMAKE_BINARY_DIR})
  list(APPEND libraries -static ${CMAKE_BINARY_DIR}/node.a)
endif()

add_addon(block_krylov plain)
target_link_libraries(block_krylov PRIVATE ${libraries})

# The tests load this one. The inner loops, which are most of the build's time, assert nothing and are shared.
if(NOT CMAKE_CROSSCOMPILING AND NOT BK_SANITIZE)
  add_library(plain_asserting OBJECT ${plain_sources})
  target_compile_definitions(plain_asserting PRIVATE BK_ASSERTIONS)
  add_addon(block_krylov_asserting plain_asserting)
  target_link_libraries(block_krylov_asserting PRIVATE ${libraries})
  set_target_properties(block_krylov_asserting PROPERTIES
    OUTPUT_NAME block_krylov LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/asserting)
endif()

# This one names no C library, and no version of a symbol in one, so it takes whichever Node has: musl, or any glibc.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT BK_SANITIZE)
  add_addon(block_krylov_any_libc plain)
  target_link_libraries(block_krylov_any_libc PRIVATE -nodefaultlibs stdc++ gcc_s gcc)
endif()
