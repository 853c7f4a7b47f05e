/// @file
/// Ids, `Result` and `Execution`.
#pragma once

#include "bsp/core/execution.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/core/result.hpp"
#include "bsp/core/version.hpp"
