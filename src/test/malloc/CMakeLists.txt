# Tests of libslub_malloc.so as users run it: preloaded into programs that know nothing of it.

# Otherwise the compiler removes allocations, and answers questions about them itself.
add_compile_options(-fno-builtin)

# For any C library: scripts/test-platforms runs it on musl.
add_library(malloc_early SHARED early.c)
add_library(malloc_with_tls MODULE with_tls.c)
add_executable(slub_malloc_threads alone.c moments.c threads.c)
add_dependencies(slub_malloc_threads malloc_with_tls)
target_compile_definitions(slub_malloc_threads
                           PRIVATE PLUGIN_WITH_TLS="$<TARGET_FILE:malloc_with_tls>")
target_link_libraries(slub_malloc_threads PRIVATE slub_test_runner slub_test_support malloc_early)

# This needs the machine that scripts/test-numa boots.
add_executable(slub_workers workers.c)
add_executable(slub_commit_tests commit.c growing.c)
add_dependencies(slub_commit_tests slub_workers)
target_link_libraries(slub_commit_tests PRIVATE slub_test_runner slub_test_support)

# The rest hold it to glibc's rules, and run this machine's programs.
include(CheckSymbolExists)
check_symbol_exists(__GLIBC__ stdlib.h SLUB_HAS_GLIBC)
if(CMAKE_CROSSCOMPILING OR CMAKE_C_COMPILER MATCHES "-linux-" OR NOT SLUB_HAS_GLIBC)
  message(STATUS "Not a native glibc build: skipping the tests of libslub_malloc.so")
  return()
endif()

# preloaded(NAME OPTIONS COMMAND...). The library goes by name: LD_PRELOAD cannot hold a space.
function(preloaded name options)
  add_test(NAME malloc_${name} COMMAND ${ARGN})
  set_property(TEST malloc_${name} PROPERTY ENVIRONMENT
               "LD_LIBRARY_PATH=$<TARGET_FILE_DIR:slub_malloc>:$<TARGET_FILE_DIR:malloc_early>"
               "LD_PRELOAD=$<TARGET_FILE_NAME:slub_malloc>" "SLUB_OPTIONS=${options}")
endfunction()

add_executable(slub_malloc_tests growing.c host.c lifetime.c limits.c options.c profiles.c
                                 repeats.c rules.c)
target_link_libraries(slub_malloc_tests PRIVATE slub_test_runner slub_test_support malloc_early)
# Several tests look at a block after a realloc that must have failed.
set_source_files_properties(growing.c rules.c options.c PROPERTIES COMPILE_OPTIONS
                            $<$<C_COMPILER_ID:GNU>:-Wno-use-after-free>)

add_test(NAME malloc_rules_hold_for_glibc COMMAND slub_malloc_tests "rules.*")
preloaded(rules_debug debug=FZPU slub_malloc_tests "rules.*")
preloaded(threads "" slub_malloc_threads)
preloaded(moments_debug debug=FZPU slub_malloc_threads "moments.*older*" "moments.*finishes*")
preloaded(moments_locked cpu=locked slub_malloc_threads "moments.*older*" "moments.*finishes*")
preloaded(limits "" slub_malloc_tests "limits.*")
preloaded(options "" slub_malloc_tests "options.*")
preloaded(profiles "" slub_malloc_tests "profiles.*")
preloaded(repeats "" slub_malloc_tests "repeats.*")
preloaded(rules_full checks=full slub_malloc_tests "rules.*")

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 17)
  add_library(malloc_plugin MODULE plugin.cpp)
  add_library(malloc_plugin_static MODULE plugin.cpp)
  target_link_options(malloc_plugin_static PRIVATE -static-libstdc++)
  preloaded(frames_tracked debug=U slub_malloc_tests "host.*registers_frames*")
  preloaded(frames_sampled sample=64 slub_malloc_tests "host.*registers_frames*")
  add_executable(slub_operator_tests operators.cpp)
  target_compile_options(slub_operator_tests PRIVATE -fsized-deallocation)
  target_link_libraries(slub_operator_tests PRIVATE ${CMAKE_DL_LIBS})
  preloaded(operators limit=64m slub_operator_tests)
  set(sized -fsized-deallocation $<$<CXX_COMPILER_ID:GNU>:-Wno-sized-deallocation>)
  foreach(forms BASIC ARRAY)
    add_executable(slub_replaced_${forms} replaced.cpp)
    target_compile_definitions(slub_replaced_${forms} PRIVATE REPLACES_${forms})
    target_compile_options(slub_replaced_${forms} PRIVATE ${sized})
    preloaded(replaced_${forms} "" slub_replaced_${forms})
  endforeach()
  # Linked so, it has no runtime's nothrow new to fall back on, and nothing can catch for it.
  add_executable(slub_replaced_linked replaced.cpp)
  target_compile_definitions(slub_replaced_linked PRIVATE NOTHING_CATCHES)
  target_compile_options(slub_replaced_linked PRIVATE ${sized})
  target_link_options(slub_replaced_linked PRIVATE -static-libstdc++)
  target_link_libraries(slub_replaced_linked PRIVATE slub_malloc)
  add_test(NAME malloc_replaced_linked COMMAND slub_replaced_linked)
  add_executable(slub_leaker leaker.cpp)
  target_include_directories(slub_leaker PRIVATE "${PROJECT_SOURCE_DIR}/src/main/c/include")
  target_compile_options(slub_leaker PRIVATE -g)
  target_link_options(slub_leaker PRIVATE LINKER:--build-id)
  target_link_libraries(slub_leaker PRIVATE ${CMAKE_DL_LIBS})
  add_test(NAME malloc_pprof COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/pprof.sh"
                                     $<TARGET_FILE:slub_leaker> $<TARGET_FILE:slub_malloc>)
  set_property(TEST malloc_pprof PROPERTY SKIP_RETURN_CODE 77)
  set(without_cxx "")
else()
  message(STATUS "No C++ compiler: skipping the tests of new and delete")
  set(without_cxx --skip "*cxx*")
endif()

preloaded(host "" slub_malloc_tests ${without_cxx} "host.*")
preloaded(lifetime_debug debug=FZPU slub_malloc_tests --scale 10 "lifetime.*fork*")
foreach(mode auto locked)
  preloaded(rules_${mode} cpu=${mode} slub_malloc_tests "rules.*")
  preloaded(lifetime_${mode} cpu=${mode} slub_malloc_tests ${without_cxx} "lifetime.*")
endforeach()

foreach(program gcc git perl python3 sqlite3)
  add_test(NAME malloc_under_${program}
           COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/programs.sh" ${program} $<TARGET_FILE:slub_malloc>)
  set_property(TEST malloc_under_${program} PROPERTY SKIP_RETURN_CODE 77)
endforeach()

# Ordinary use again, under systemd's filters. On one CPU the tests pin no thread. Those that
# are left out make forbidden calls themselves, or only repeat the others at length.
set(on_one_cpu sh -c "exec taskset -c $(taskset -cp $$ | grep -o '[0-9]*$') \"$@\"" sh)
set(ordinary --cpu auto --scale 2 --skip "pages.trim_gives*" --skip "pages.heaps_that_come*"
             --skip "process.*decay_thread*"
             --skip "sandbox.*" --skip "rseq.*" --skip "model.*")
set(sandbox "${PROJECT_SOURCE_DIR}/src/test/sandbox")
add_test(NAME hardened_filter_kills COMMAND sh -c
         "! \"$0\" strict nice true && \"$0\" service nice true" "${sandbox}/hardened.sh")
add_test(NAME hardened_calls_are_listed
         COMMAND "${sandbox}/calls.sh" $<TARGET_FILE:slub> $<TARGET_FILE:slub_malloc>)
foreach(filter service strict)
  set(hardened "${sandbox}/hardened.sh" ${filter})
  add_test(NAME hardened_${filter}_core
           COMMAND ${on_one_cpu} ${hardened} $<TARGET_FILE:slub_tests> ${ordinary})
  preloaded(hardened_${filter} "" ${hardened} $<TARGET_FILE:slub_malloc_tests> --scale 10 "rules.*"
            "limits.*" "lifetime.*fork*" "profiles.*" --skip "*does_not_fit*")
  foreach(program gcc git perl python3 sqlite3)
    add_test(NAME hardened_${filter}_${program} COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/programs.sh"
             ${program} $<TARGET_FILE:slub_malloc> ${hardened})
    set_property(TEST hardened_${filter}_${program} PROPERTY SKIP_RETURN_CODE 77)
  endforeach()
endforeach()
