# Defines bsp::gltf, given bsp::bsp. It links tinygltf, Draco and meshoptimizer, each where it is found on the user's
# machine. Without tinygltf's library, the user's project compiles tinygltf itself.
if(NOT TARGET bsp::gltf)
  add_library(bsp::gltf INTERFACE IMPORTED GLOBAL)
  target_link_libraries(bsp::gltf INTERFACE bsp::bsp)

  # bsp_gltf_link(NAME HEADER [DEFINITION]) takes the project's own target of that name, or else an installed library.
  # A package's imported targets would be unknown outside this directory, so its files are linked instead.
  function(bsp_gltf_link name header)
    if(TARGET ${name})
      target_link_libraries(bsp::gltf INTERFACE ${name})
    else()
      find_path(BSP_${name}_INCLUDE_DIR ${header})
      find_library(BSP_${name}_LIBRARY ${name})
      mark_as_advanced(BSP_${name}_INCLUDE_DIR BSP_${name}_LIBRARY)
      if(NOT BSP_${name}_INCLUDE_DIR OR NOT BSP_${name}_LIBRARY)
        return()
      endif()
      target_include_directories(bsp::gltf INTERFACE ${BSP_${name}_INCLUDE_DIR})
      target_link_libraries(bsp::gltf INTERFACE ${BSP_${name}_LIBRARY})
    endif()
    if(ARGN)
      target_compile_definitions(bsp::gltf INTERFACE ${ARGN})
    endif()
  endfunction()

  bsp_gltf_link(tinygltf tiny_gltf.h)
  bsp_gltf_link(draco draco/compression/decode.h BSP_GLTF_DRACO)
  bsp_gltf_link(meshoptimizer meshoptimizer.h BSP_GLTF_MESHOPT)
endif()
