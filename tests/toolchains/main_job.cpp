// Runs the main job, saves and loads its tree, and prints the fingerprint and the instruction set.
#include "toolchains/main_job.hpp"

#include <cstdio>
#include <string>

int main() {
  const bsp::Tree<float> tree = run_main_job();
  const auto loaded = bsp::load<bsp::Tree<float>>(bsp::save(tree)).value();
  expect(loaded.fingerprint() == tree.fingerprint(), "the loaded tree's fingerprint");
  expect_rays_and_slides(loaded);
  std::printf("fingerprint %s\n", std::to_string(tree.fingerprint()).c_str());
  std::printf("right with %s\n", std::string(bsp::instruction_set()).c_str());
  return 0;
}
