// The terms in which native/node/call.h and native/wasm/call.h describe an argument.
#pragma once

#include <stddef.h>
#include <stdint.h>

// src/backend/wasm/frame.ts has the same two lists, in the same order.
enum class Kind { OTHER, NUMBER, FLAG, FUNCTION, NOTHING, INTS, FLOATS, DOUBLES };

// What a kernel does with an array. The addon works in place. WebAssembly copies an array that is not in its memory.
enum Access {
  READ,      // Copied in for each call.
  WRITTEN,   // Copied in, and back if the kernel succeeds. It may be read too.
  CONSTANT,  // Read, and the same array with the same contents all through a solve: copied in once.
};

struct Array {
  Kind kind;
  void *data;
  size_t length;
};
