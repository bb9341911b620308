# The JNI front end, with the core linked in.
find_path(SLUB_JNI_INCLUDE jni.h PATHS "${SLUB_JAVA_HOME}/include" "$ENV{JAVA_HOME}/include"
          NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
if(NOT SLUB_JNI_INCLUDE)
  message(FATAL_ERROR "Cannot find jni.h. Name a JDK, not a JRE, with -DSLUB_JAVA_HOME=PATH.")
endif()

file(GLOB jni_sources CONFIGURE_DEPENDS *.c)
add_library(slub_jni SHARED ${jni_sources})
target_include_directories(slub_jni SYSTEM PRIVATE "${SLUB_JNI_INCLUDE}" "${SLUB_JNI_INCLUDE}/linux")
target_link_libraries(slub_jni PRIVATE slub_static)
set_target_properties(slub_jni PROPERTIES C_VISIBILITY_PRESET hidden)
# nodelete: rseq, the decay thread and a thread-exit destructor all point into this code.
# exclude-libs: the core's symbols stay private, so a preloaded libslub_malloc.so cannot mix with them.
target_link_options(slub_jni PRIVATE LINKER:-z,nodelete LINKER:--exclude-libs,ALL)

include("${PROJECT_SOURCE_DIR}/cmake/fingerprint.cmake")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${fingerprint_files})
set_source_files_properties(entry.c PROPERTIES
  COMPILE_DEFINITIONS "SLUB_BUILD=\"${PROJECT_VERSION}+${slub_fingerprint}\"")
