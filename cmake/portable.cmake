# Lets a library built against a new glibc load on glibc 2.17.
#
# glibc 2.34 moved libpthread and libdl into libc, and gave their functions a new default version.
# The old versions still work. So we link against stand-ins for those two libraries that offer only
# the old versions, and the result is what a link on an old system would give. The stand-ins are
# never loaded or installed.

# Sets `result` to the "name@version" of each function of `libc` that matches `pattern` and was
# given a new version in 2.32 to 2.34, at its last version up to 2.17.
function(slub_moved_symbols libc pattern result)
  execute_process(COMMAND "${CMAKE_READELF}" --dyn-syms --wide "${libc}" OUTPUT_VARIABLE table)
  string(REGEX MATCHALL " (${pattern})[a-z_]*@@GLIBC_2\\.3[2-4]" moved "${table}")
  set(symbols "")
  foreach(entry IN LISTS moved)
    string(REGEX MATCH "[a-z_]+" name "${entry}")
    string(REGEX MATCHALL " ${name}@GLIBC_[0-9.]+" older "${table}")
    set(best 0)
    foreach(version IN LISTS older)
      string(REGEX REPLACE ".*GLIBC_" "" version "${version}")
      if(version VERSION_LESS_EQUAL 2.17 AND version VERSION_GREATER best)
        set(best ${version})
      endif()
    endforeach()
    if(best)
      list(APPEND symbols "${name}@GLIBC_${best}")
    endif()
  endforeach()
  set(${result} "${symbols}" PARENT_SCOPE)
endfunction()

# Adds the target `stub`, which has the soname `soname` and defines `symbols`, after `source`.
function(slub_add_stub stub soname symbols source)
  set(versions "")
  foreach(symbol IN LISTS symbols)
    string(REGEX MATCH "(.*)@(.*)" symbol "${symbol}")
    string(APPEND source "void ${CMAKE_MATCH_1}(void) {}\n")
    string(APPEND names_${CMAKE_MATCH_2} " ${CMAKE_MATCH_1};")
    list(APPEND versions ${CMAKE_MATCH_2})
  endforeach()
  list(REMOVE_DUPLICATES versions)
  set(script "")
  foreach(version IN LISTS versions)
    string(APPEND script "${version} { global:${names_${version}} };\n")
  endforeach()

  set(base "${PROJECT_BINARY_DIR}/stubs/${stub}")
  file(GENERATE OUTPUT "${base}.c" CONTENT "${source}")
  file(GENERATE OUTPUT "${base}.map" CONTENT "${script}")
  add_library(${stub} MODULE EXCLUDE_FROM_ALL "${base}.c")
  set_target_properties(${stub} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/stubs"
    C_VISIBILITY_PRESET default
    INTERPROCEDURAL_OPTIMIZATION OFF
    EXPORT_COMPILE_COMMANDS OFF
    COMPILE_OPTIONS "-w;-fno-builtin"
    LINK_OPTIONS "-nostdlib;LINKER:-soname,${soname};-Wl,--version-script=${base}.map")
endfunction()

# Makes each of the given targets that exists load on glibc 2.17. Does nothing on other C libraries.
function(slub_link_for_old_glibc)
  include(CheckSymbolExists)
  check_symbol_exists(__GLIBC__ features.h SLUB_ON_GLIBC)
  # A sanitizer intercepts only the default versions.
  if(NOT SLUB_ON_GLIBC OR SLUB_SANITIZE OR CMAKE_C_FLAGS MATCHES "-fsanitize")
    return()
  endif()
  execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=libc.so.6
    OUTPUT_VARIABLE libc OUTPUT_STRIP_TRAILING_WHITESPACE)
  slub_moved_symbols("${libc}" "pthread_|sem_" pthread_symbols)
  slub_moved_symbols("${libc}" "dl" dl_symbols)
  if(NOT pthread_symbols OR NOT dl_symbols)
    return()
  endif()
  # Even a weak reference to these would demand a new glibc, unless it is bound to no version.
  string(CONCAT unversioned
    "long __rseq_offset = 1;\n" "int __rseq_size = 1;\n" "char __libc_single_threaded = 1;\n")
  slub_add_stub(slub_stub_pthread libpthread.so.0 "${pthread_symbols}" "${unversioned}")
  slub_add_stub(slub_stub_dl libdl.so.2 "${dl_symbols}" "")

  foreach(target IN LISTS ARGN)
    if(TARGET ${target})
      add_dependencies(${target} slub_stub_pthread slub_stub_dl)
      # As options, they come before libc on the command line and earn no run path.
      target_link_options(${target} PRIVATE "LINKER:--push-state,--no-as-needed"
        "$<TARGET_FILE:slub_stub_pthread>" "$<TARGET_FILE:slub_stub_dl>" "LINKER:--pop-state")
    endif()
  endforeach()
endfunction()
