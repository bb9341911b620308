# The one description of the native build. Maven drives it; it also works alone:
#   cmake -B build && cmake --build build && ctest --test-dir build
cmake_minimum_required(VERSION 3.18)
project(slub VERSION 0.3.0 LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(SLUB_TESTS "Build the C tests" ${top_level})
option(SLUB_JNI "Build the JNI library, with the JDK in SLUB_JAVA_HOME" OFF)
option(SLUB_WERROR "Treat compiler warnings as errors" OFF)
option(SLUB_COUNT_LOCKS "Report each lock acquisition to lock_counted(), for studies" OFF)
set(SLUB_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux" OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "The C core needs 64-bit Linux. Elsewhere, use the jar's Java engine.")
endif()
if(top_level)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
  endif()
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_definitions(_GNU_SOURCE $<$<BOOL:${SLUB_COUNT_LOCKS}>:SLUB_COUNT_LOCKS>)
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 $<$<BOOL:${SLUB_WERROR}>:-Werror>)
if(SLUB_SANITIZE)
  add_compile_options(-fsanitize=${SLUB_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${SLUB_SANITIZE})
endif()
find_package(Threads REQUIRED)

set(sources "${PROJECT_SOURCE_DIR}/src/main/c")
set(core_sources "")
foreach(layer base os options page slab debug cache heap check stats profile reclaim lifecycle alloc api)
  file(GLOB layer_sources CONFIGURE_DEPENDS "${sources}/${layer}/*.c")
  list(APPEND core_sources ${layer_sources})
endforeach()

add_library(slub_objects OBJECT ${core_sources})
target_include_directories(slub_objects PRIVATE "${sources}")
target_compile_definitions(slub_objects PRIVATE SLUB_VERSION="${PROJECT_VERSION}")
target_compile_options(slub_objects PRIVATE -fvisibility=hidden -fno-semantic-interposition)

add_library(slub SHARED $<TARGET_OBJECTS:slub_objects>)
add_library(slub_static STATIC $<TARGET_OBJECTS:slub_objects>)
set_target_properties(slub PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set_target_properties(slub_static PROPERTIES OUTPUT_NAME slub)
target_include_directories(slub PUBLIC "$<BUILD_INTERFACE:${sources}/include>")
target_include_directories(slub_static PUBLIC "$<BUILD_INTERFACE:${sources}/include>"
                                              "$<BUILD_INTERFACE:${sources}>")
target_link_libraries(slub PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_link_libraries(slub_static PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
# nodelete: rseq_cs and the decay thread must never point at unloaded code, in a plug-in either.
target_link_options(slub_static INTERFACE LINKER:-z,nodelete)
target_link_options(slub PRIVATE LINKER:-z,nodelete
                    "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/slub.map")

# A sanitizer brings its own malloc.
if(NOT SLUB_SANITIZE AND NOT CMAKE_EXE_LINKER_FLAGS MATCHES "-static")
  file(GLOB malloc_sources CONFIGURE_DEPENDS "${sources}/malloc/*.c")
  add_library(slub_malloc SHARED ${malloc_sources})
  target_link_libraries(slub_malloc PRIVATE slub_static)
  # -fexceptions: std::bad_alloc passes through. now: no symbol is looked up within a malloc.
  target_compile_options(slub_malloc PRIVATE -fvisibility=hidden -fno-builtin -fexceptions)
  target_link_options(slub_malloc PRIVATE LINKER:-z,nodelete,-z,now,--exclude-libs,ALL)
endif()

if(SLUB_JNI)
  add_subdirectory(src/main/c/jni)
endif()
if(SLUB_TESTS)
  enable_testing()
  add_subdirectory(src/test/c)
  if(TARGET slub_malloc)
    add_subdirectory(src/test/malloc)
  endif()
endif()

include(cmake/portable.cmake)
slub_link_for_old_glibc(slub slub_malloc slub_jni)
include(cmake/install.cmake)
