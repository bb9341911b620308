// Loaded by a C program, so the C++ runtime arrives late and in a scope of its own.
#include <cstdint>
#include <new>
#include <string>

namespace {
// The loader allocates each thread's copy with malloc, and the runtime frees it at thread exit.
thread_local std::string per_thread(1000, 't');
const std::string loaded(1000, 'l'); // NOLINT(cert-err58-cpp): allocating here is the point.
} // namespace

extern "C" bool plugin_works() {
  try {
    operator delete(operator new(SIZE_MAX / 4));
    return false;
  } catch (const std::bad_alloc &) {
    return per_thread + loaded == std::string(1000, 't') + std::string(1000, 'l');
  }
}
