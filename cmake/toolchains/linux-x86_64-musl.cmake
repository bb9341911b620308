# Builds for x86-64 and musl with Debian's musl-tools.
set(CMAKE_C_COMPILER musl-gcc)

# musl-gcc hides all of the host's headers. Show it the kernel's, and none of glibc's.
set(kernel_headers "${CMAKE_BINARY_DIR}/kernel-headers")
file(MAKE_DIRECTORY "${kernel_headers}")
file(CREATE_LINK /usr/include/linux "${kernel_headers}/linux" SYMBOLIC)
file(CREATE_LINK /usr/include/asm-generic "${kernel_headers}/asm-generic" SYMBOLIC)
file(CREATE_LINK /usr/include/x86_64-linux-gnu/asm "${kernel_headers}/asm" SYMBOLIC)
set(CMAKE_C_STANDARD_INCLUDE_DIRECTORIES "${kernel_headers}")
