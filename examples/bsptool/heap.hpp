#pragma once

namespace bsptool {

/// A level compiles so quickly that page faults are much of the time, and Assimp touches 16 MiB for any OBJ file. Where
/// it can, this has the heap start with huge pages and keep what is freed.
void prepare_heap();

}  // namespace bsptool
