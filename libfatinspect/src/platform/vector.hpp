// Marks a function whose loops the compiler vectorises. Where the system can choose between versions of a function when
// the program starts, there is one for wider registers too, so that one build serves every processor.
#pragma once

#include <cstddef>  // for the C library's own macros

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define FATINSPECT_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define FATINSPECT_VECTORISED
#endif
