# Each NAME.cpp is a program, benchmark_NAME. Google Benchmark's main() is used unless the file has its own.
find_package(benchmark CONFIG REQUIRED)

# The libraries that we compare ourselves with are optional.
add_library(bsp_peers INTERFACE)
find_package(embree 3 CONFIG QUIET)
if(embree_FOUND)
  target_link_libraries(bsp_peers INTERFACE embree)
  target_compile_definitions(bsp_peers INTERFACE BSP_HAVE_EMBREE)
endif()
find_package(Bullet MODULE QUIET)
if(BULLET_FOUND)
  target_include_directories(bsp_peers SYSTEM INTERFACE ${BULLET_INCLUDE_DIRS})
  target_link_libraries(bsp_peers INTERFACE ${BULLET_LIBRARIES})
  target_compile_definitions(bsp_peers INTERFACE BSP_HAVE_BULLET)
endif()

file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS programs)
  cmake_path(GET source STEM name)
  add_executable(benchmark_${name} ${source})
  bsp_own_target(benchmark_${name})
  target_include_directories(benchmark_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(benchmark_${name} PRIVATE
    $<TARGET_NAME_IF_EXISTS:bsptool_input> bsp_peers benchmark::benchmark benchmark::benchmark_main)
endforeach()
