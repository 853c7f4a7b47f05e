#include "bsptool/steps/pvs_rows.hpp"

#include <gtest/gtest.h>

#include <cstddef>
#include <ranges>
#include <string>

#include "bsp/io.hpp"
#include "bsptool/with_files.hpp"
#include "levels/generate.hpp"

namespace tool_test {
namespace {

class PvsRows : public WithFiles {
 protected:
  /// Forty generated rooms, compiled by bsptool.
  PvsRows() {
    const auto level = levels::generate<float>({.rooms = 40});
    std::string obj;
    const auto line_of = [](const bsp::Vec3<float>& point) {
      return std::to_string(point.x()) + ' ' + std::to_string(point.y()) + ' ' + std::to_string(point.z()) + '\n';
    };
    for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
      for (const bsp::Vec3<float>& corner : level.mesh.corners(id)) obj += "v " + line_of(corner);
      obj += 'f';
      for (std::size_t back = level.mesh.corners(id).size(); back > 0; --back) obj += " -" + std::to_string(back);
      obj += '\n';
    }
    write("rooms.obj", obj);
    write("spawn.points", line_of(level.spawn));
    printed_ = report("compile rooms.obj --inside spawn.points -o rooms.bspl");
    const std::string saved = contents_of("rooms.bspl");
    pvs_ = bsp::load<bsp::Pvs>(std::as_bytes(std::span(saved))).value();
  }

  nlohmann::json printed_;
  bsp::Pvs pvs_;
};

TEST_F(PvsRows, TheMeanIsThatOfCountingEachCell) {
  double pairs = 0;
  double playable = 0;
  for (bsp::CellId cell = 0; cell < pvs_.cell_count(); ++cell) {
    if (!pvs_.is_playable(cell)) continue;
    ++playable;
    pairs += static_cast<double>(std::ranges::distance(pvs_.visible_from(cell)));
  }
  ASSERT_GT(internals(pvs_).cells.size(), 64U) << "a row must have several words";
  ASSERT_GT(playable, static_cast<double>(internals(pvs_).cells.size())) << "a cluster must have several cells";
  EXPECT_EQ(printed_.at("mean_visible_cells").get<double>(), pairs / playable);
  EXPECT_EQ(bsptool::mean_visible_cells(bsp::Pvs()), 0);
}

TEST_F(PvsRows, TheFileHasABitForEachVisibleCell) {
  std::string expected = "PVS " + std::to_string(pvs_.cell_count()) + "\n";
  for (bsp::CellId from = 0; from < pvs_.cell_count(); ++from) {
    std::string row((pvs_.cell_count() + 7) / 8, '\0');
    for (const bsp::CellId to : pvs_.visible_from(from)) row[to / 8] = static_cast<char>(row[to / 8] | 1 << to % 8);
    expected += row;
  }
  EXPECT_TRUE(bsptool::pvs_file_of(pvs_) == expected);
  EXPECT_EQ(bsptool::pvs_file_of(bsp::Pvs()), "PVS 0\n");
}

}  // namespace
}  // namespace tool_test
