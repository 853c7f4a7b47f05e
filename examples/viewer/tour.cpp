#include "viewer/tour.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <set>
#include <sstream>
#include <tuple>
#include <utility>

namespace viewer {

namespace {

void append_batch(std::vector<Batch>& batches, const Batch& batch) {
  if (batch.range.count == 0) return;
  if (!batches.empty()) {
    Batch& last = batches.back();
    if (last.placement == batch.placement && last.cell == batch.cell && last.door == batch.door &&
        last.range.tag == batch.range.tag && last.range.first + last.range.count == batch.range.first) {
      last.range.count += batch.range.count;
      return;
    }
  }
  batches.push_back(batch);
}

}  // namespace

Tour::Tour(const bsptool::Scenery& scenery, const bsptool::Look& look, const bsptool::ViewOptions& view, float metre,
           const Tour* before)
    : scenery_(scenery),
      view_(view),
      doors_(scenery.compiled()),
      door_parts_(doors_.movers().size()),
      painter_(scenery, look, doors_),
      pilot_(before != nullptr ? Pilot(scenery, doors_, before->pilot_) : Pilot(scenery, doors_, metre)),
      culler_(scenery),
      all_counts_(scenery.count(scenery.all())),
      has_light_(look.lighting.has_value()) {
  if (before != nullptr) {
    switches_ = before->switches_;
    blasts_ = before->blasts_ + 1;
  } else if (view.eye) {
    pilot_.place(*view.eye, view.at);
  }
  scenery.for_each_fragment(scenery.all(),
                            [&](std::uint32_t placement, std::uint32_t id, const bsptool::Fragment& /*fragment*/) {
                              const std::uint32_t door = doors_.door_of(scenery.instance_of(placement, id));
                              if (door != bsp::no_id) bsptool::append_fragment(door_parts_[door], placement, id);
                            });
  all_batches_ = batches_of(scenery.all(), false);
  cull({view.width, view.height});
}

void Tour::move(const Controls& controls, float seconds) {
  doors_.step(pilot_.eye(), seconds);
  pilot_.step(controls, seconds);
}

void Tour::add_open_doors(bsptool::Parts& parts) const {
  if (doors_.open_count() == 0) return;
  std::set<std::pair<std::uint32_t, std::uint32_t>> fragments;
  const auto add = [&](std::uint32_t placement, std::uint32_t id, const bsptool::Fragment& /*fragment*/) {
    fragments.emplace(placement, id);
  };
  scenery_.for_each_fragment(parts, add);
  for (std::uint32_t door = 0; door < door_parts_.size(); ++door) {
    if (doors_.is_open(door)) scenery_.for_each_fragment(door_parts_[door], add);
  }
  parts.clear();
  for (const auto& [placement, id] : fragments) bsptool::append_fragment(parts, placement, id);
}

void Tour::press(SDL_Scancode key) {
  if (key >= SDL_SCANCODE_1 && key <= SDL_SCANCODE_5)
    switches_.method = static_cast<bsptool::Culling>(key - SDL_SCANCODE_1 + 1);
  if (key == SDL_SCANCODE_0) switches_.method = bsptool::Culling::none;
  if (key == SDL_SCANCODE_F) switches_.frozen = switches_.frozen ? std::nullopt : std::optional(own_pose());
  if (key == SDL_SCANCODE_O) toggle_outside();
  if (key == SDL_SCANCODE_G) pilot_.toggle_walking();
  if (key == SDL_SCANCODE_L) switches_.shows_light = !switches_.shows_light;
  if (key == SDL_SCANCODE_C) switches_.shows_cells = !switches_.shows_cells;
  if (key == SDL_SCANCODE_P) switches_.shows_portals = !switches_.shows_portals;
  if (key == SDL_SCANCODE_N) switches_.shows_counts = !switches_.shows_counts;
  if (key == SDL_SCANCODE_H) switches_.shows_keys = !switches_.shows_keys;
}

void Tour::toggle_outside() {
  if (switches_.frozen && switches_.frozen->eye != pilot_.eye()) {
    pilot_.place(switches_.frozen->eye,
                 switches_.frozen->eye + switches_.frozen->ahead * (1 + switches_.frozen->eye.norm()));
    switches_.frozen.reset();
    return;
  }
  if (!switches_.frozen) switches_.frozen = own_pose();
  bsp::Box<float> seen(pilot_.eye());
  for (const Batch& batch : opaque_batches_) {
    const std::span<const Vector> positions = scenery_.model_of(batch.placement).positions;
    for (const Vector& corner : positions.subspan(batch.range.first, batch.range.count)) {
      seen.extend(scenery_.placements()[batch.placement].point(corner).cast<float>());
    }
  }
  const float distance = std::max(seen.diagonal().norm(), 10 * pilot_.metre());
  pilot_.place(seen.center() + (pilot_.up() - 0.4F * pilot_.heading()) * distance, seen.center());
}

float Tour::near_distance(const Vector& eye) const {
  // From afar, a near plane that is further out avoids z-fighting.
  const bsp::Box<float>& bounds = scenery_.bounds();
  return std::max(0.05F * pilot_.metre(), bounds.isEmpty() ? 0 : bounds.exteriorDistance(eye) / 200);
}

bsp::Camera<float> Tour::camera_of(const Pose& pose, const Vector& eye) const {
  const bsp::Lens lens = view_.lens(static_cast<double>(size_.x) / size_.y, near_distance(pose.eye));
  // In floats, a target just ahead of an eye that is far out would lose the direction.
  const bsp::Vec3<double> from = eye.cast<double>();
  const auto exact = bsp::look_at(from, from + pose.ahead.cast<double>(), pilot_.up().cast<double>(), lens);
  return {eye, exact.view_projection.cast<float>()};
}

std::vector<Batch> Tour::batches_of(const bsptool::Parts& parts, bool is_ordered) const {
  std::vector<Batch> batches;
  const auto add = [&](std::uint32_t placement, std::uint32_t id, const bsptool::Fragment& fragment) {
    Batch batch = {placement, fragment.range};
    if (const std::uint32_t door = doors_.door_of(scenery_.instance_of(placement, id)); doors_.is_open(door))
      batch.door = door;
    if (switches_.shows_cells) {
      const Vector normal = scenery_.placements()[placement].normal(fragment.normal);
      batch.cell = scenery_.locate(scenery_.middle_of(placement, fragment) + normal * scenery_.clearance());
    }
    append_batch(batches, batch);
  };
  scenery_.for_each_fragment(parts, add);
  if (is_ordered) return batches;
  std::ranges::sort(batches, {}, [](const Batch& batch) { return std::tuple(batch.placement, batch.range.first); });
  std::vector<Batch> joined;
  for (const Batch& batch : batches) append_batch(joined, batch);
  return joined;
}

void Tour::cull(SDL_Point size) {
  size_ = size;
  const Pose pose = switches_.frozen.value_or(own_pose());
  const bsp::Camera<float> camera = camera_of(pose, pose.eye);
  cull_seconds_ = culler_.cull(switches_.method, camera, opaque_);
  add_open_doors(opaque_);
  counts_ = scenery_.count(opaque_);
  culler_.part_glass(camera_of(own_pose(), pilot_.eye()), opaque_, glass_);
  opaque_batches_ = batches_of(opaque_, false);
  glass_batches_ = batches_of(glass_, true);

  cells_.clear();
  bsp::for_each_visible_cell(scenery_.graph(), scenery_.locate(pose.eye), camera, cell_workspace_,
                             [&](bsp::CellId cell) { cells_.push_back(cell); });
  std::ranges::sort(cells_);
}

void Tour::outline_portals(std::vector<Mark>& marks) const {
  const Vector colour(0.2F, 0.9F, 1);
  for (const bsp::CellId cell : cells_) {
    for (const bsp::PortalId id : scenery_.graph().portals_of(cell)) {
      const bsp::Portal<float>& portal = scenery_.graph().portals()[id];
      if (portal.front != cell || !std::ranges::binary_search(cells_, portal.back)) continue;
      for (std::size_t i = 0; i < portal.corners.size(); ++i) {
        marks.push_back({portal.corners[i], colour});
        marks.push_back({portal.corners[(i + 1) % portal.corners.size()], colour});
      }
    }
  }
}

void Tour::outline_frustum(const Pose& pose, std::vector<Mark>& marks) const {
  const Vector colour(1, 0.8F, 0.1F);
  const bsp::Lens lens = view_.lens(static_cast<double>(size_.x) / size_.y, 1);
  const Vector right = pose.ahead.cross(pilot_.up()).normalized();
  const auto half_height = static_cast<float>(std::tan(lens.field_of_view / 2));
  const auto corner = [&](int i) -> Mark {
    const float x = (i % 4 == 0 || i % 4 == 3 ? -half_height : half_height) * static_cast<float>(lens.aspect);
    const float y = i % 4 < 2 ? -half_height : half_height;
    return {pose.eye + (pose.ahead + right * x + right.cross(pose.ahead) * y).normalized() * (3 * pilot_.metre()),
            colour};
  };
  for (int i = 0; i < 4; ++i) marks.insert(marks.end(), {{pose.eye, colour}, corner(i), corner(i), corner(i + 1)});
}

void Tour::draw() {
  const Vector& eye = pilot_.eye();
  painter_.begin(size_, eye, camera_of(own_pose(), Vector::Zero()).view_projection, near_distance(eye));
  const Style style = switches_.shows_cells                 ? Style::cells
                      : has_light_ && switches_.shows_light ? Style::lit
                                                            : Style::plain;
  // While culling is frozen, backs are left out, so that one can see in from outside.
  if (switches_.frozen) painter_.draw_batches(all_batches_, Style::culled, false);
  painter_.draw_batches(opaque_batches_, style, !switches_.frozen);
  painter_.draw_glass(glass_batches_, style, !switches_.frozen);
  std::vector<Mark> marks;
  if (switches_.shows_portals) outline_portals(marks);
  if (switches_.frozen && switches_.frozen->eye != eye) outline_frustum(*switches_.frozen, marks);
  painter_.draw_lines(marks);
  painter_.draw_text(caption());
}

bsptool::Report Tour::report() const {
  std::size_t indices = 0;
  for (const auto* batches : {&opaque_batches_, &glass_batches_}) {
    for (const Batch& batch : *batches) indices += batch.range.count;
  }
  bsptool::Report report;
  report["method"] = bsptool::name_of(switches_.method);
  report["frozen"] = switches_.frozen.has_value();
  report["gait"] = pilot_.gait();
  report["eye"] = {{"x", pilot_.eye().x()}, {"y", pilot_.eye().y()}, {"z", pilot_.eye().z()}};
  report["ahead"] = {{"x", pilot_.ahead().x()}, {"y", pilot_.ahead().y()}, {"z", pilot_.ahead().z()}};
  report["open_doors"] = doors_.open_count();
  report["blasts"] = blasts_;
  report["fragments"] = all_counts_.fragments;
  report["drawn"] = counts_.fragments;
  report["instances"] = all_counts_.instances;
  report["instances_drawn"] = counts_.instances;
  report["triangles"] = indices / 3;
  report["ranges"] = opaque_batches_.size() + glass_batches_.size();
  report["cells"] = cells_.size();
  return report;
}

std::string Tour::caption() const {
  std::ostringstream text;
  if (switches_.shows_counts) {
    const bsptool::Report counts = report();
    text << bsptool::name_of(switches_.method) << (switches_.frozen ? ", frozen: " : ": ") << counts["drawn"] << " of "
         << all_counts_.fragments << " fragments in " << std::lround(cull_seconds_ * 1e6) << " us\n"
         << counts_.instances << " of " << all_counts_.instances << " instances\n"
         << counts["triangles"] << " triangles, " << counts["ranges"] << " ranges, " << cells_.size()
         << " cells seen through portals\n";
  }
  if (switches_.shows_keys) {
    text << "\nWASD, Space, Q, Shift: move (" << pilot_.gait() << ")\nDrag or arrows: look\n"
         << "1 frustum, 2 PVS, 3 portals, 4 both, 5 spans, 0 none\n"
         << "F freeze, O outside, G walk, B blast\nC cells, P portals, L light\nN counts, H help, Esc quit\n";
  }
  return text.str();
}

}  // namespace viewer
