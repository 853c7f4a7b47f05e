# A user's project. It takes bsp from BSP_FOLDER, or from BSP_URL, or else from an installed package.
cmake_minimum_required(VERSION 3.21)
project(game CXX)

if(BSP_FOLDER)
  add_subdirectory(${BSP_FOLDER} bsp)
elseif(BSP_URL)
  include(FetchContent)
  FetchContent_Declare(bsp GIT_REPOSITORY ${BSP_URL} GIT_TAG main)
  FetchContent_MakeAvailable(bsp)
else()
  find_package(bsp 1.0 CONFIG REQUIRED)
endif()

add_executable(game ../../../examples/quick_start.cpp)
target_link_libraries(game PRIVATE bsp::bsp)

add_executable(compiled_game EXCLUDE_FROM_ALL ../../../examples/quick_start.cpp)
target_link_libraries(compiled_game PRIVATE bsp::compiled)

add_executable(gltf_reader EXCLUDE_FROM_ALL ../../toolchains/gltf.cpp)
target_link_libraries(gltf_reader PRIVATE bsp::compiled bsp::gltf)
