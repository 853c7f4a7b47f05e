# Defines bsp::compiled, given bsp::bsp. Its code is built in the user's own project, with that project's compiler and
# flags, and only if something links it.
if(NOT TARGET bsp_compiled)
  add_library(bsp_compiled STATIC EXCLUDE_FROM_ALL)
  # The parts of <bsp/implementation.hpp>, a file each, so that they compile side by side.
  foreach(bsp_part IN ITEMS compile query level lighting rendering tree io portals collision solid pvs network)
    file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/bsp_compiled/${bsp_part}.cpp
         CONTENT "#include \"bsp/detail/instances/${bsp_part}.hpp\"\n")
    target_sources(bsp_compiled PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/bsp_compiled/${bsp_part}.cpp)
  endforeach()
  target_link_libraries(bsp_compiled PRIVATE bsp::bsp)
  target_compile_features(bsp_compiled PRIVATE cxx_std_20)
  target_compile_definitions(bsp_compiled PRIVATE BSP_SEPARATE_COMPILATION)
  set_target_properties(bsp_compiled PROPERTIES
    POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
  if(MSVC)
    target_compile_options(bsp_compiled PRIVATE /fp:precise /bigobj)
  else()
    # With no build type, CMake would not optimise at all.
    target_compile_options(bsp_compiled PRIVATE -fno-fast-math -fno-math-errno $<$<CONFIG:>:-O2>)
  endif()
  if(MINGW)
    target_compile_options(bsp_compiled PRIVATE -Wa,-mbig-obj)
  endif()
endif()

# An imported target, so that a library which links it can still be exported.
if(NOT TARGET bsp::compiled)
  add_library(bsp::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(bsp::compiled INTERFACE bsp_compiled bsp::bsp)
  target_compile_definitions(bsp::compiled INTERFACE BSP_SEPARATE_COMPILATION)
endif()
