/// @file
/// Ids, `Result` and `Execution`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/core/execution.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/core/instruction_set.hpp"
#include "bsp/core/result.hpp"
#include "bsp/core/version.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/simd/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
