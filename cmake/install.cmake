# What `cmake --install` gives: the libraries, slub.h, a CMake package and a pkg-config file.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The same names under add_subdirectory and FetchContent as after find_package.
add_library(slub::slub ALIAS slub)
add_library(slub::slub_static ALIAS slub_static)

install(TARGETS slub slub_static EXPORT slub-targets
  INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
foreach(front_end slub_malloc slub_jni)
  if(TARGET ${front_end})
    install(TARGETS ${front_end} LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
  endif()
endforeach()
install(FILES "${PROJECT_SOURCE_DIR}/src/main/c/include/slub.h" TYPE INCLUDE)
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/slub")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/slub")
install(EXPORT slub-targets NAMESPACE slub:: DESTINATION "${package_dir}")
write_basic_package_version_file("${PROJECT_BINARY_DIR}/slub-config-version.cmake"
  COMPATIBILITY SameMajorVersion)
install(FILES "${CMAKE_CURRENT_LIST_DIR}/slub-config.cmake"
  "${PROJECT_BINARY_DIR}/slub-config-version.cmake" DESTINATION "${package_dir}")

# Paths relative to the file itself stay right under `cmake --install --prefix` and after a move.
file(RELATIVE_PATH include_from_lib
  "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file("${CMAKE_CURRENT_LIST_DIR}/slub.pc.in" "${PROJECT_BINARY_DIR}/slub.pc" @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/slub.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
