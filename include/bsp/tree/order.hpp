#pragma once

namespace bsp {

/// As seen from the eye.
enum class Order { back_to_front, front_to_back };

}  // namespace bsp
