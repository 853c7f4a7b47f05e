// Undoes push_settings.inl.

#if defined(__clang__) || defined(_MSC_VER)
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#pragma float_control(pop)
#if defined(__clang__) && __clang_major__ >= 18
#pragma clang diagnostic pop
#endif
#endif
#elif defined(__GNUC__)
#pragma GCC pop_options
#endif

#pragma pop_macro("min")
#pragma pop_macro("max")
#pragma pop_macro("near")
#pragma pop_macro("far")
#pragma pop_macro("small")
#pragma pop_macro("interface")
#pragma pop_macro("emit")
#pragma pop_macro("slots")
#pragma pop_macro("signals")
#pragma pop_macro("foreach")
#pragma pop_macro("forever")
#pragma pop_macro("check")
#pragma pop_macro("verify")
#pragma pop_macro("ensure")
#pragma pop_macro("PI")
