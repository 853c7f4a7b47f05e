// Each topic's header starts with this and ends with pop_settings.inl. Between them, the lower-case macros of
// <windows.h>, Qt and Unreal are undefined, and -ffast-math is off, since the checks for NaN rely on IEEE arithmetic.

#pragma push_macro("min")
#undef min
#pragma push_macro("max")
#undef max
#pragma push_macro("near")
#undef near
#pragma push_macro("far")
#undef far
#pragma push_macro("small")
#undef small
#pragma push_macro("interface")
#undef interface
#pragma push_macro("emit")
#undef emit
#pragma push_macro("slots")
#undef slots
#pragma push_macro("signals")
#undef signals
#pragma push_macro("foreach")
#undef foreach
#pragma push_macro("forever")
#undef forever
#pragma push_macro("check")
#undef check
#pragma push_macro("verify")
#undef verify
#pragma push_macro("ensure")
#undef ensure
#pragma push_macro("PI")
#undef PI

#if defined(__GNUC__) && !defined(__clang__) && !defined(_MSC_VER)
#pragma GCC push_options
#endif
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#include "bsp/detail/core/config.hpp"

// The program's own use of Eigen keeps its flags.
#include <Eigen/Geometry>
#if defined(__clang__) || defined(_MSC_VER)
#pragma float_control(precise, on, push)
#else
#pragma GCC optimize("no-fast-math")
#endif
#if defined(__clang__) && __clang_major__ >= 18
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wnan-infinity-disabled"
#endif
#endif
