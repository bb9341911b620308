# Builds for x86-64 and glibc with Debian's gcc.
set(CMAKE_C_COMPILER x86_64-linux-gnu-gcc)
