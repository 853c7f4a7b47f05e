// Macros that an engine's source file may have defined before it includes ours, and whose names are ordinary words.
// MinGW's <windows.h> leaves out or hides some of Microsoft's.
#pragma once

// NOLINTBEGIN(readability-identifier-naming)

// Microsoft's <windows.h>.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define near
#define far
#define pascal
#define cdecl
#define small char
#define hyper long long
#define interface struct
#define IN
#define OUT
#define NEAR
#define FAR
#define OPTIONAL
#define CONST const
#define VOID void
#define ERROR 0
#define ABSOLUTE 1
#define RELATIVE 2
#define TRANSPARENT 1
#define OPAQUE 2
#define DIFFERENCE 11
#define INFINITE 0xFFFFFFFF
#define RGB(r, g, b) ((r) | (g) << 8 | (b) << 16)
#define Yield()
#define rad1 0x420
#define rad2 0x421

// Qt.
#define emit
#define slots
#define signals public
#define foreach(variable, container) for (variable : container)
#define forever for (;;)

// Unreal.
#define check(condition)          \
  {                               \
    static_cast<void>(condition); \
  }
#define verify(condition)         \
  {                               \
    static_cast<void>(condition); \
  }
#define ensure(condition) (!!(condition))
#define unimplemented() \
  {                     \
  }
#define TEXT(text) u##text
#define PI 3.14159265F
#define HALF_PI 1.57079633F
#define DELTA 1e-5F

// NOLINTEND(readability-identifier-naming)
