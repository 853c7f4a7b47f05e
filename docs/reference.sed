# What Doxygen sees of a header. Lines are blanked, not dropped, so that its warnings name the right ones.
/^#include/ s/.*//
/^namespace (bsp::)?detail(::[a-z]+)?(::inline BSP_ISA)? \{/,/^\}  \/\/ namespace (bsp::)?detail/ s/.*//
/^ *\/\/\/ @private/,/[;}]$/ s/.*//
s/BSP_THIN //
s/\[\[nodiscard\]\] //
s/detail::NonDeduced<([A-Za-z0-9<>]*)>/\1/g
s/detail::WallScalar<[A-Za-z]*>/S/g
s/detail::infinity<[A-Za-z]*>/INFINITY/
s/detail(::[a-z]+)?::[A-Za-z_]+/unspecified/g
s/\{ internals\(tree\) \}.*/unspecified;/
