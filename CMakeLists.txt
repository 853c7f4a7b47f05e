cmake_minimum_required(VERSION 3.21)

file(STRINGS include/bsp/core/version.hpp bsp_version REGEX "^#define BSP_VERSION_")
list(TRANSFORM bsp_version REPLACE "[^0-9]" "")
list(JOIN bsp_version . bsp_version)
project(bsp VERSION ${bsp_version} DESCRIPTION "BSP trees, portals and visibility for games" LANGUAGES CXX)

option(BSP_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(BSP_BUILD_EXAMPLES "Build the examples" OFF)
option(BSP_BUILD_TOOL "Build bsptool (needs tinygltf, Assimp, CLI11 and nlohmann-json)" OFF)
option(BSP_BUILD_TESTS "Build the tests (needs Google Test)" OFF)
option(BSP_BUILD_BENCHMARKS "Build the benchmarks (needs Google Benchmark, tinygltf and Assimp)" OFF)
option(BSP_BUILD_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)

# No version is asked for, because Eigen 5 refuses a request for 3.4, and 3.4 a range that includes 5.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG REQUIRED)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "bsp needs Eigen 3.4 or newer, found ${Eigen3_VERSION}")
  endif()
endif()
find_package(Threads REQUIRED)
include(GNUInstallDirs)

add_library(bsp INTERFACE)
add_library(bsp::bsp ALIAS bsp)
target_compile_features(bsp INTERFACE cxx_std_20)
target_include_directories(bsp INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(bsp INTERFACE Eigen3::Eigen Threads::Threads)
include(cmake/bspCompiled.cmake)
include(cmake/bspGltf.cmake)

if(BSP_INSTALL)
  include(CMakePackageConfigHelpers)
  write_basic_package_version_file(bspConfigVersion.cmake COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
  install(DIRECTORY include/bsp TYPE INCLUDE)
  install(TARGETS bsp EXPORT bspTargets)
  install(EXPORT bspTargets NAMESPACE bsp:: DESTINATION ${CMAKE_INSTALL_DATADIR}/bsp)
  install(FILES cmake/bspConfig.cmake cmake/bspCompiled.cmake cmake/bspGltf.cmake
                ${PROJECT_BINARY_DIR}/bspConfigVersion.cmake
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bsp)
endif()

if(BSP_BUILD_EXAMPLES OR BSP_BUILD_TOOL OR BSP_BUILD_TESTS OR BSP_BUILD_BENCHMARKS OR BSP_BUILD_FUZZERS)
  include(cmake/OwnTargets.cmake)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
  if(BSP_BUILD_BENCHMARKS)
    add_subdirectory(benchmarks)
  endif()
endif()
