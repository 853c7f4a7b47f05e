/// @file
/// `read_gltf`. Optional: it needs tinygltf, and `<bsp/bsp.hpp>` leaves it out. The CMake target `bsp::gltf` brings
/// what it needs. In either mode of compilation, the reader is compiled in each file that calls it.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/gltf/contents.hpp"
#include "bsp/gltf/read_gltf.hpp"
#include "bsp/scene.hpp"

#include "bsp/detail/gltf/definitions.hpp"

#include "bsp/detail/core/pop_settings.inl"
