/// @file
/// The library's version. CMake and Conan read it here.
#pragma once

#define BSP_VERSION_MAJOR 1
#define BSP_VERSION_MINOR 1
#define BSP_VERSION_PATCH 0
/// For comparisons: 10203 is version 1.2.3.
#define BSP_VERSION (BSP_VERSION_MAJOR * 10000 + BSP_VERSION_MINOR * 100 + BSP_VERSION_PATCH)
