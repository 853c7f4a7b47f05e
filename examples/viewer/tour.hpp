// What the viewer shows, and what each key does to that.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bsptool/command.hpp"
#include "bsptool/steps/culler.hpp"
#include "bsptool/view_options.hpp"
#include "viewer/painter.hpp"
#include "viewer/pilot.hpp"

namespace viewer {

class Tour {
 public:
  /// It draws in the current window. The arguments must outlive it, but for `before`: if that is not null, it goes on
  /// from that tour of the level before a blast.
  Tour(const bsptool::Scenery& scenery, const bsptool::Look& look, const bsptool::ViewOptions& view, float metre,
       const Tour* before);

  [[nodiscard]] const Pilot& pilot() const { return pilot_; }

  void press(SDL_Scancode key);
  void move(const Controls& controls, float seconds);
  /// Culls for a picture of this size.
  void cull(SDL_Point size);
  /// Draws what `cull` found.
  void draw();

  [[nodiscard]] bsptool::Picture screenshot() const { return painter_.read_picture(); }
  /// The state and the counts of the last frame.
  [[nodiscard]] bsptool::Report report() const;

 private:
  struct Pose {
    Vector eye;
    Vector ahead;
  };

  /// What the keys have set.
  struct Switches {
    bsptool::Culling method = bsptool::Culling::portals;
    std::optional<Pose> frozen = {};  ///< Culling stays here while the user moves on.
    bool shows_light = true;
    bool shows_cells = false;
    bool shows_portals = false;
    bool shows_counts = true;
    bool shows_keys = true;
  };

  [[nodiscard]] float near_distance(const Vector& eye) const;
  /// The camera of a pose, with its eye moved to `eye`.
  [[nodiscard]] bsp::Camera<float> camera_of(const Pose& pose, const Vector& eye) const;
  [[nodiscard]] Pose own_pose() const { return {pilot_.eye(), pilot_.ahead()}; }
  /// Joins fragments whose vertices follow each other. They keep their order if `is_ordered`.
  [[nodiscard]] std::vector<Batch> batches_of(const bsptool::Parts& parts, bool is_ordered) const;
  /// Culling knows doors only where they are shut, so all of each open one is drawn.
  void add_open_doors(bsptool::Parts& parts) const;
  void toggle_outside();
  void outline_portals(std::vector<Mark>& marks) const;
  void outline_frustum(const Pose& pose, std::vector<Mark>& marks) const;
  [[nodiscard]] std::string caption() const;

  const bsptool::Scenery& scenery_;
  const bsptool::ViewOptions& view_;
  Doors doors_;
  std::vector<bsptool::Parts> door_parts_;  ///< By door.
  Painter painter_;
  Pilot pilot_;
  bsptool::Culler culler_;
  bsp::Workspace cell_workspace_;
  std::vector<Batch> all_batches_;
  bsptool::Scenery::Counts all_counts_;

  bool has_light_;
  Switches switches_;
  int blasts_ = 0;

  // The last frame.
  SDL_Point size_ = {1, 1};
  bsptool::Parts opaque_, glass_;
  std::vector<bsp::CellId> cells_;  ///< Those seen through portals, sorted.
  std::vector<Batch> opaque_batches_, glass_batches_;
  bsptool::Scenery::Counts counts_;
  double cull_seconds_ = 0;
};

}  // namespace viewer
