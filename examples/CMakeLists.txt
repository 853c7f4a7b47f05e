# The long steps take most of a small program's compile time, so the tests and examples that link this share them.
add_library(bsp_main_job STATIC EXCLUDE_FROM_ALL main_job/main_job.cpp)
bsp_own_target(bsp_main_job TESTED)
target_compile_options(bsp_main_job PRIVATE -UNDEBUG
  INTERFACE "$<IF:$<BOOL:${MSVC}>,/FI,-include>${CMAKE_CURRENT_SOURCE_DIR}/main_job/main_job.hpp")

# Each NAME.cpp is a program, which CTest runs.
if(BSP_BUILD_EXAMPLES)
  file(GLOB programs CONFIGURE_DEPENDS *.cpp)
  foreach(source IN LISTS programs)
    cmake_path(GET source STEM name)
    add_executable(example_${name} ${source})
    bsp_own_target(example_${name} TESTED)
    target_link_libraries(example_${name} PRIVATE bsp_main_job)
    if(NOT MSVC)
      target_compile_options(example_${name} PRIVATE -fno-exceptions -fno-rtti)
    endif()
    add_test(NAME Example.${name} COMMAND example_${name})
  endforeach()
endif()

if(BSP_BUILD_EXAMPLES OR BSP_BUILD_TOOL)
  add_executable(generate_level levels/generate_level.cpp)
  bsp_own_target(generate_level TESTED)
endif()

# Level files, for bsptool, its tests and the benchmarks.
file(GLOB sources CONFIGURE_DEPENDS bsptool/input/*.cpp)
if(sources AND (BSP_BUILD_TOOL OR BSP_BUILD_BENCHMARKS))
  find_package(assimp CONFIG REQUIRED)
  find_package(nlohmann_json CONFIG REQUIRED)
  add_library(bsptool_input STATIC ${sources})
  bsp_own_target(bsptool_input UNITY)
  target_link_libraries(bsptool_input PRIVATE assimp::assimp nlohmann_json::nlohmann_json)
endif()

# Each command is a file that registers itself. steps/ instantiates the library's long steps, apart from CLI11.
file(GLOB sources CONFIGURE_DEPENDS bsptool/*.cpp)
file(GLOB steps CONFIGURE_DEPENDS bsptool/steps/*.cpp)
if(sources AND BSP_BUILD_TOOL)
  find_package(CLI11 CONFIG REQUIRED)
  add_executable(bsptool ${sources} ${steps})
  bsp_own_target(bsptool UNITY)
  set_source_files_properties(${steps} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_compile_definitions(bsptool PRIVATE BSP_VERSION="${PROJECT_VERSION}")
  target_link_libraries(bsptool PRIVATE bsptool_input CLI11::CLI11 nlohmann_json::nlohmann_json)
endif()
