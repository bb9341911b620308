# Builds the C tests, the model and the fuzzers.
find_package(Threads REQUIRED)

# Lets a test fail or fake the allocator's calls to the C library: see support/os_hooks.h.
set(hooked mmap munmap mprotect madvise pthread_create sched_getcpu dlopen syscall shadow_present
           clock_gettime getauxval)
list(TRANSFORM hooked PREPEND "LINKER:--wrap=")

add_library(slub_test_support OBJECT support/check.c support/heaps.c support/os_hooks.c)
target_include_directories(slub_test_support PUBLIC . "${PROJECT_SOURCE_DIR}/src/main/c")
target_compile_definitions(slub_test_support PUBLIC _GNU_SOURCE)
target_link_libraries(slub_test_support PUBLIC slub_static Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(slub_test_support PUBLIC ${hooked})

add_library(slub_test_runner OBJECT support/breakpoint.c support/process.c support/runner.c
                                    support/stress.c)
target_link_libraries(slub_test_runner PUBLIC slub_test_support)

add_library(slub_model OBJECT model/ledger.c model/misuse.c model/model.c model/options.c
                              model/script.c model/shrink.c)
target_link_libraries(slub_model PUBLIC slub_test_support)

file(GLOB suites CONFIGURE_DEPENDS suite/*.c)
add_executable(slub_tests ${suites})
target_link_libraries(slub_tests PRIVATE slub_model slub_test_runner slub_test_support)

# These need the machine that scripts/test-numa boots.
add_executable(slub_numa_tests numa/cgroup.c numa/placement.c)
target_link_libraries(slub_numa_tests PRIVATE slub_test_runner slub_test_support)

add_executable(slub_replay fuzz/follow.c fuzz/replay.c fuzz/transcript.c)
target_link_libraries(slub_replay PRIVATE slub_model slub_test_support)

option(SLUB_FUZZERS "Build the libFuzzer targets; needs clang" OFF)
if(SLUB_FUZZERS)
  # Only the core's coverage guides.
  target_compile_options(slub_model PRIVATE -fno-sanitize=fuzzer-no-link)
  target_compile_options(slub_test_support PRIVATE -fno-sanitize=fuzzer-no-link)
  foreach(fuzzer heap options)
    add_executable(slub_fuzz_${fuzzer} fuzz/fuzz_${fuzzer}.c)
    target_link_libraries(slub_fuzz_${fuzzer} PRIVATE slub_model slub_test_support)
    target_link_options(slub_fuzz_${fuzzer} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()

set(SLUB_TEST_SCALE 100 CACHE STRING "The size of the stress tests under ctest, in percent")
foreach(file IN LISTS suites)
  get_filename_component(suite "${file}" NAME_WE)
  add_test(NAME ${suite} COMMAND slub_tests --scale ${SLUB_TEST_SCALE} "${suite}.*")
endforeach()

# The host's C++ compiler cannot link what was built for another machine or C library.
if(NOT CMAKE_CROSSCOMPILING AND NOT CMAKE_C_COMPILER MATCHES "musl|-linux-" AND NOT SLUB_SANITIZE)
  foreach(tool asan valgrind)
    add_test(NAME users_under_${tool} COMMAND "${PROJECT_SOURCE_DIR}/src/test/sanitizers/check.sh"
                                              ${tool} "${CMAKE_C_COMPILER}" $<TARGET_FILE:slub>)
    set_property(TEST users_under_${tool} PROPERTY SKIP_RETURN_CODE 77)
  endforeach()

  include(CheckLanguage)
  check_language(CXX)
  if(CMAKE_CXX_COMPILER)
    enable_language(CXX)
    add_executable(slub_cxx_test from_cxx.cpp)
    target_include_directories(slub_cxx_test PRIVATE "${PROJECT_SOURCE_DIR}/src/main/c/include")
    target_compile_options(slub_cxx_test PRIVATE -std=c++11 -Wall -Wextra -Wpedantic -Werror)
    target_link_libraries(slub_cxx_test PRIVATE slub)
    add_test(NAME from_cxx COMMAND slub_cxx_test)
  else()
    message(STATUS "No C++ compiler: skipping the test of slub.h from C++")
  endif()
endif()
