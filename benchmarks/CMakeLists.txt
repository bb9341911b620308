# The native half of the benchmarks. build.sh builds it into target/native.
cmake_minimum_required(VERSION 3.18)
project(slub_benchmarks C)

set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
# The library's own default, so that what is measured is what ships.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
find_package(Threads REQUIRED)

add_subdirectory(.. slub EXCLUDE_FROM_ALL)

add_library(support STATIC src/main/c/common/support.c)
target_include_directories(support PUBLIC src/main/c)
target_compile_definitions(support PUBLIC _GNU_SOURCE)
target_compile_options(support PUBLIC -Wall -Wextra $<$<BOOL:${SLUB_WERROR}>:-Werror>)
target_link_libraries(support PUBLIC Threads::Threads m ${CMAKE_DL_LIBS})

file(GLOB driver_sources CONFIGURE_DEPENDS src/main/c/driver/*.c)
add_executable(driver ${driver_sources})
target_link_libraries(driver PRIVATE support)
add_dependencies(driver slub_malloc slub)

file(GLOB study_sources CONFIGURE_DEPENDS src/main/c/studies/*.c)
add_executable(studies ${study_sources})
target_link_libraries(studies PRIVATE support slub_static)

add_library(floor SHARED src/main/c/floor.c)
include(CheckIncludeFile)
check_include_file(mcheck.h HAVE_MTRACE)
if(HAVE_MTRACE)
  add_library(record SHARED src/main/c/record.c)
endif()
