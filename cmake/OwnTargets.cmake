# Settings for our tests, examples and benchmarks. None of them reaches a user of bsp::bsp.

# By default the library picks its instruction set when it runs.
set(BSP_INSTRUCTION_SET default CACHE STRING "For our own programs: default, native, plain, sse2, avx2 or avx512")
set_property(CACHE BSP_INSTRUCTION_SET PROPERTY STRINGS default native plain sse2 avx2 avx512)
option(BSP_WARNINGS_AS_ERRORS "Fail the build of our own programs on a warning" ON)
set(BSP_TEST_FLAGS "" CACHE STRING "A list of more compiler flags for what CTest runs, but not for the library or bsptool")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(bsp_flags_default "")
set(bsp_flags_plain -DBSP_SIMD_PLAIN)
if(MSVC)
  set(bsp_flags_native "")
  set(bsp_flags_sse2 "")
  set(bsp_flags_avx2 /arch:AVX2)
  set(bsp_flags_avx512 /arch:AVX512)
  set(bsp_warnings /W4 /bigobj)
else()
  set(bsp_flags_native -march=native)
  set(bsp_flags_sse2 -msse2)
  set(bsp_flags_avx2 -mavx2 -mfma)
  set(bsp_flags_avx512 -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma)
  set(bsp_warnings -Wall -Wextra -Wconversion $<$<BOOL:${BSP_WARNINGS_AS_ERRORS}>:-Werror>)
  set(bsp_quick_optimisation -O1)
endif()
if(NOT DEFINED bsp_flags_${BSP_INSTRUCTION_SET})
  message(FATAL_ERROR "BSP_INSTRUCTION_SET is '${BSP_INSTRUCTION_SET}': use default, native, plain, sse2, avx2 or avx512")
endif()

target_compile_options(bsp_compiled PRIVATE ${bsp_warnings} ${bsp_flags_${BSP_INSTRUCTION_SET}})

# Builds all that CTest runs.
add_custom_target(tested)

# bsp_own_target(TARGET [UNITY] [TESTED] [HEADER_ONLY instruction_set])
# UNITY compiles all sources as one, which parses the headers once; their file-local names must then differ.
# TESTED is for what CTest runs: it takes longer to compile than to run, so it is optimised less.
# HEADER_ONLY links bsp::bsp in place of bsp::compiled.
function(bsp_own_target target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "UNITY;TESTED" HEADER_ONLY "")
  if(arg_HEADER_ONLY)
    target_link_libraries(${target} PRIVATE bsp::bsp)
    target_compile_options(${target} PRIVATE ${bsp_flags_${arg_HEADER_ONLY}})
  else()
    target_link_libraries(${target} PRIVATE bsp::compiled)
    target_compile_options(${target} PRIVATE ${bsp_flags_${BSP_INSTRUCTION_SET}})
  endif()
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  target_compile_options(${target} PRIVATE ${bsp_warnings})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${arg_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  if(arg_TESTED)
    add_dependencies(tested ${target})
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:${bsp_quick_optimisation}>" ${BSP_TEST_FLAGS})
  endif()
endfunction()
