// Undoes begin_target.inl.

#if defined(__clang__)
#pragma clang attribute pop
#elif defined(__GNUC__)
#pragma GCC pop_options
#endif

#undef BSP_PASS
#undef BSP_FEATURES
#pragma pop_macro("BSP_X86_LEVEL")
#pragma pop_macro("BSP_HAS_FMA")
#pragma pop_macro("BSP_TARGET")
