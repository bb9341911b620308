# The native half of the benchmarks. build.sh builds it into target/native.
cmake_minimum_required(VERSION 3.16)
project(slub_benchmarks C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_package(Threads REQUIRED)

add_library(support STATIC src/main/c/common/support.c)
target_include_directories(support PUBLIC src/main/c)
target_compile_definitions(support PUBLIC _GNU_SOURCE)
target_compile_options(support PUBLIC -O2 -g -Wall -Wextra $<$<BOOL:${SLUB_WERROR}>:-Werror>)
target_link_libraries(support PUBLIC Threads::Threads m ${CMAKE_DL_LIBS})

file(GLOB driver_sources CONFIGURE_DEPENDS src/main/c/driver/*.c)
add_executable(driver ${driver_sources})
target_link_libraries(driver PRIVATE support)

add_library(floor SHARED src/main/c/floor.c)
target_compile_options(floor PRIVATE -O2)
add_library(record SHARED src/main/c/record.c)
