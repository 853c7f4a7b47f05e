/// @file
/// The four policies of a `Tree`, and the concept of each.
#pragma once

#include "bsp/policies/epsilon.hpp"
#include "bsp/policies/layout.hpp"
#include "bsp/policies/split.hpp"
#include "bsp/policies/split_context.hpp"
#include "bsp/policies/storage.hpp"
#include "bsp/policies/surface_area.hpp"
