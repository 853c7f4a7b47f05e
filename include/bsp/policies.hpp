/// @file
/// The four policies of a `Tree`, and the concept of each.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/geometry.hpp"
#include "bsp/policies/epsilon.hpp"
#include "bsp/policies/layout.hpp"
#include "bsp/policies/split.hpp"
#include "bsp/policies/split_context.hpp"
#include "bsp/policies/storage.hpp"
#include "bsp/policies/surface_area.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/policies/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
