# An overlay port: it installs the checkout that it is part of.
set(VCPKG_BUILD_TYPE release)
get_filename_component(SOURCE_PATH "${CURRENT_PORT_DIR}/../../.." ABSOLUTE)

# Other sources than the hash stands for must never enter the binary cache.
set(BSP_VERIFY ON)
include("${SOURCE_PATH}/cmake/vcpkg/hash_sources.cmake")

vcpkg_cmake_configure(SOURCE_PATH "${SOURCE_PATH}")
vcpkg_cmake_install()
vcpkg_cmake_config_fixup()
vcpkg_install_copyright(FILE_LIST "${SOURCE_PATH}/LICENSE")
