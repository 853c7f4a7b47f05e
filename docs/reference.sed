# What Doxygen sees of a header. Lines are blanked, not dropped, so that its warnings name the right ones.
/^namespace (bsp::)?detail(::[a-z]+)? \{/,/^\}  \/\/ namespace (bsp::)?detail/ s/.*//
/^ *\/\/\/ @private/,/[;}]$/ s/.*//
s/detail::Exactly<([A-Za-z0-9<>]*)>/\1/g
s/\[\[nodiscard\]\] //
s/detail::WallScalar<[A-Za-z]*>/S/g
s/detail::infinity<double>/INFINITY/
s/detail::[A-Za-z]+/unspecified/g
s/\{ internals\(tree\) \}.*/unspecified;/
