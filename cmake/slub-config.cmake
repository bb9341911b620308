# find_package(slub) defines slub::slub, the shared library, and slub::slub_static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/slub-targets.cmake")
