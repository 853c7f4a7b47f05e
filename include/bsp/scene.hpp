/// @file
/// `Scene`, `compile` and `Level`, with a level's queries, culling and collision.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/geometry.hpp"
#include "bsp/scene/scene.hpp"

#include "bsp/detail/core/pop_settings.inl"
