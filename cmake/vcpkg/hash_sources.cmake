# vcpkg's binary cache knows a port only by the files in the port's folder, so one of those holds a hash of the sources.
# After a change to the library, write it again with: cmake -P cmake/vcpkg/hash_sources.cmake
# With BSP_VERIFY set, this fails if the hash is out of date, and writes nothing.
get_filename_component(bsp_root "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
set(bsp_hash_file "${CMAKE_CURRENT_LIST_DIR}/bsp/sources.sha256")

file(GLOB_RECURSE bsp_sources RELATIVE "${bsp_root}" "${bsp_root}/include/*.hpp" "${bsp_root}/include/*.inl")
set(bsp_hash "")
foreach(bsp_source IN LISTS bsp_sources ITEMS CMakeLists.txt LICENSE cmake/bspCompiled.cmake cmake/bspConfig.cmake
                                                 cmake/bspGltf.cmake)
  file(READ "${bsp_root}/${bsp_source}" bsp_text)
  string(REPLACE "\r" "" bsp_text "${bsp_text}")  # Git may have converted the line ends.
  string(SHA256 bsp_hash "${bsp_hash}${bsp_source}${bsp_text}")
endforeach()

if(BSP_VERIFY)
  file(STRINGS "${bsp_hash_file}" bsp_recorded_hash)
  if(NOT bsp_recorded_hash STREQUAL bsp_hash)
    message(FATAL_ERROR "bsp's sources differ from the vcpkg port's hash. Run: cmake -P ${CMAKE_CURRENT_LIST_FILE}")
  endif()
else()
  file(WRITE "${bsp_hash_file}" "${bsp_hash}\n")
endif()
