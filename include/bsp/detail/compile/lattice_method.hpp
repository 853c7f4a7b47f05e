// The steps from a level's polygons to its cells and PVS by the lattice. docs/architecture.md describes them.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <string>

#include "bsp/detail/compile/warnings.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/step_progress.hpp"
#include "bsp/detail/lattice/join_openings.hpp"
#include "bsp/detail/lattice/leak.hpp"
#include "bsp/detail/lattice/tile_planner.hpp"
#include "bsp/detail/level/cell_openings.hpp"
#include "bsp/detail/level/lattice_tables.hpp"
#include "bsp/detail/pvs/api.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// In pitches. More would cut many layers of edges, so a wider gap takes a coarser pitch.
inline constexpr double most_fattening = 2;

template <Scalar S>
class LatticeMethod {
 public:
  /// @pre The level has its BVHs.
  LatticeMethod(LevelData<S>& level, const CompileOptions<S>& options, StepProgress& progress, ThreadPool& pool)
      : level_(level), options_(options), progress_(progress), pool_(pool), occluders_(level, pool) {
    copy_corners(options.inside, inside_);
  }

  /// Returns false if it is cancelled. `known_leak`, if a tree found one, is shown in place of the lattice's own.
  [[nodiscard]] bool run(Slice<const Vec3<S>> known_leak) {
    if (!pool_.report(0.18)) return false;
    survey_ = Surveyor(occluders_, inside_, pool_).run();
    level_.thickness =
        std::max(survey_.core_size * 0x1p-17, 2 * ulp<S> * (max_abs(survey_.center) + survey_.core_size));
    if (!flood_and_warn() || !find_pieces_of_tiles()) return false;
    if (!level_.lattice.leak.empty() && !known_leak.empty()) copy_corners(known_leak, level_.lattice.leak);
    progress_.add_time_to(level_.seconds.cells);
    const bool is_done = choose_cells();
    progress_.add_time_to(level_.seconds.pvs);
    return is_done;
  }

 private:
  /// The first pass over a lattice.
  struct Flood {
    TilePlan plan = {};
    Array<TileContact> contacts = {};
    Array<TileComponents> components = {};
    PlayableSpace space = {};

    [[nodiscard]] double pitch() const noexcept { return plan.frame.unit * units_per_pitch; }
    [[nodiscard]] double gap() const noexcept { return gap_of(pitch(), plan.fattening); }
  };

  /// The pitch grows until the lattice is not too large. The gap is as asked if the pitch allows that. Returns false if
  /// it is cancelled.
  bool flood(double pitch, double gap, double progress_from, double progress_to, Flood& out) {
    // Rays must be able to tell the lattice's points apart.
    pitch = std::max({pitch, survey_.least_pitch, 8 * ulp<S> * max_abs(survey_.center), 1e-30});
    for (; pool_.report(progress_from); pitch *= 1.5) {
      const double fattening = std::max(usual_fattening, (gap / std::numbers::sqrt3 / pitch - 1) / 2);
      out.plan = start_plan(occluders_, survey_, pitch, fattening, inside_, pool_);
      if (!TilePlanner(out.plan, options_.smallest_gap == 0, pool_).run(survey_.edge_budget)) continue;
      out.contacts = find_contacts(out.plan);
      out.components.resize(out.plan.tiles.size());
      BSP_CALL_EXACT_KERNEL(
          find_components(occluders_, out.plan, 0, inside_, out.components, pool_, progress_from, progress_to));
      if (pool_.poll()) out.space = find_playable_space(out.plan, out.contacts, out.components, inside_, pool_);
      break;
    }
    return pool_.poll();
  }

  [[nodiscard]] Leak find_leak() {
    if (!flood_.space.is_open || inside_.empty()) return {};
    return LeakFinder(occluders_, flood_.plan, flood_.contacts, flood_.components, flood_.space).find(inside_, pool_);
  }

  bool flood_and_warn() {
    const double wanted = options_.smallest_gap;
    double pitch = survey_.pitch;
    if (wanted > 0) pitch = std::clamp(pitch, wanted / gap_of(1, most_fattening), wanted / gap_of(1, usual_fattening));
    if (!flood(pitch, wanted, 0.2, 0.4, flood_)) return false;
    Leak leak = find_leak();
    // The same gap, with a finer pitch and fatter walls, closes wider cracks. That is worth its time if it seals.
    if (leak.slit_width > 0 && flood_.plan.fattening < 2 * usual_fattening) {
      Flood fatter;
      if (!flood(flood_.gap() / gap_of(1, 2 * usual_fattening), flood_.gap(), 0.4, 0.5, fatter)) return false;
      if (!fatter.space.is_open) {
        flood_ = std::move(fatter);
        leak = {};
      }
    }
    level_.is_open = flood_.space.is_open;
    level_.gap = flood_.gap() <= 1.000001 * wanted ? options_.smallest_gap : static_cast<S>(flood_.gap());
    if (wanted > 0 && level_.gap > wanted) level_.warnings.push_back(gap_not_kept(wanted, flood_.gap()));
    if (wanted == 0 && flood_.pitch() > 2 * pitch) level_.warnings.push_back(gap_is_coarse(flood_.gap()));
    check_inside_points(flood_.space);
    describe(leak);
    return true;
  }

  bool find_pieces_of_tiles() {
    auto [plan, contacts, components, space] = std::move(flood_);
    // The size of the cells goes by that of the rooms, whatever the pitch. A small scene gets smaller ones.
    const double density = std::pow(std::max(survey_.room_pitch / (plan.frame.unit * units_per_pitch), 1.0), 2);
    for (const TileComponents& tile : components) wall_area_ += tile.cut_count / (1 + 2 * plan.fattening) / density;
    const SplitPriority priority = {density * wall_area_ / std::max(survey_.triangle_count, 1.0),
                                    density * std::clamp(wall_area_ / 3000, 200.0, 1100.0)};
    Array<TilePieces> tiles = BSP_CALL_EXACT_KERNEL(
        find_pieces(occluders_, plan, components, space.is_playable, priority, space.is_open, pool_, 0.5, 0.6));
    if (!pool_.poll()) return false;
    pieces_ = make_piece_graph(plan, contacts, space, tiles, priority, pool_);

    LatticeCells& lattice = level_.lattice;
    lattice.frame = plan.frame;
    lattice.box = plan.box;
    lattice.rules = {plan.fattening, survey_.vast_size, priority.walls_per_triangle, priority.least};
    lattice.tile_tree = std::move(plan.tree);
    lattice.scene = level_.bounds;
    for (std::size_t i = 0; i < tiles.size(); ++i) {
      tiles_.push_back({.box = plan.tiles[i].box,
                        .pitch = plan.tiles[i].pitch,
                        .boxes = std::move(tiles[i].boxes),
                        .columns = std::move(tiles[i].columns),
                        .cuts = std::move(components[i].packed_cuts)});
    }
    return pool_.poll();
  }

  /// A point within a wall's thickness may reach far, so its surroundings count as well as its volume.
  void check_inside_points(const PlayableSpace& space) {
    for (std::size_t index = 0; index < inside_.size(); ++index) {
      const double volume = space.reached_volumes[index];
      int blocked = 0;
      for (int i = 0; i < 32 && volume < infinity<double>; ++i)
        blocked +=
            occluders_.cast(inside_[index], spiral_direction(i, 32), 0, 6 * flood_.pitch()) < infinity<double> ? 1 : 0;
      if ((volume < 16'000 && volume < space.whole_volume / 100) || (blocked >= 22 && volume < space.whole_volume / 4))
        level_.warnings.push_back(reaches_almost_nothing(index, inside_[index]));
    }
  }

  void describe(const Leak& leak) {
    level_.lattice.leak = leak.path;
    if (leak.slit_width == 0) return;
    const double closing = std::max(gap_of(flood_.pitch(), leak.slit_width / 2 / flood_.pitch()),
                                    gap_of(leak.slit_width / 2 / most_fattening, most_fattening));
    level_.warnings.push_back(leaks_through_slit(leak.slit, leak.slit_width, closing));
  }

  [[nodiscard]] static double count_pairs(const Pvs& pvs) noexcept {
    std::uint64_t count = 0;
    for (std::size_t cluster = 0; cluster < internals(pvs).rows.size(); ++cluster) {
      for (const BitWord& word : internals(pvs).rows[cluster]) count += static_cast<unsigned>(std::popcount(word.bits));
    }
    return static_cast<double>(count);
  }

  /// Takes as many leaves as the PVS can afford. Its time goes with the pairs that it finds, which a small tree
  /// predicts.
  bool choose_cells() {
    const double allowed = std::max({400'000.0, 1.55 * survey_.triangle_count, wall_area_ / 12});
    const double most = size32(pieces_.priorities);
    for (double splits = std::min(most, std::max(384.0, most / 24));;) {
      const auto split_count = static_cast<std::uint32_t>(splits);
      const PieceGroups groups = PieceGrouper::group(pieces_, split_count);
      const Array<CellOpening> openings = join_openings(occluders_, level_.lattice.frame, pieces_, groups);
      GraphData<S> in_units = {.clusters = {groups.cluster_count, Array<std::uint32_t>(groups.cell_count)},
                               .gap = static_cast<S>(gap_of(units_per_pitch, level_.lattice.rules.fattening))};
      Array<std::uint32_t>& cluster_of = in_units.clusters.cluster_of;
      for (std::size_t piece = 0; piece < groups.cells.size(); ++piece)
        cluster_of[groups.cells[piece]] = groups.clusters[piece];
      const auto cluster_of_cell = [&](CellId cell) { return cluster_of[cell]; };
      ClusterLinker linker(in_units.clusters, cluster_of_cell);
      linker.add(openings);
      linker.shrink_to_fit();
      in_units.fingerprint = fingerprint(in_units.clusters);
      const double share = most > 0 ? splits / most : 1;
      Result<Pvs> pvs =
          PvsApi<S>::compute(in_units, {options_.quality, progress_.part(0.6 + 0.1 * share, 0.65 + 0.3 * share)});
      if (!pvs) return false;
      const double pairs = count_pairs(*pvs);
      if (pairs > allowed / 2 || splits >= most) {
        level_.pvs = std::move(*pvs);
        keep(groups, split_count, openings);
        return pool_.poll();
      }
      splits = std::min(most, splits * std::min(6.0, std::pow(allowed / (pairs + 1), 0.6)));
    }
  }

  [[nodiscard]] std::uint64_t fingerprint(const ClusterGraph& clusters) const noexcept {
    std::uint64_t hash = mix_bits(clusters.cluster_of.size());
    const auto add = [&](const Point& point) {
      for (const double value : point)
        hash = std::rotl(hash * 0x9E3779B97F4A7C15, 29) ^ std::bit_cast<std::uint64_t>(value);
    };
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      const PlacedMesh<S>& instance = level_.instances[id];
      add(instance.bounds.min());
      add(instance.bounds.max());
      hash = hash_with(hash, std::uint64_t{instance.mesh} << 32 | level_.scene.mesh(instance.mesh).size());
    }
    for (const Point& corner : clusters.corners.values) add(corner);
    add({level_.lattice.frame.unit, wall_area_, survey_.triangle_count});
    return mix_bits(hash);
  }

  void keep(const PieceGroups& groups, std::uint32_t split_count, Slice<const CellOpening> openings) {
    LatticeCells& lattice = level_.lattice;
    for (std::size_t i = 0; i < tiles_.size(); ++i) {
      TileCells& tile = tiles_[i];
      tile.cells.assign(groups.cells.begin() + pieces_.first_pieces[i],
                        groups.cells.begin() + pieces_.first_pieces[i + 1]);
      tile.splits = splits_of_tile(pieces_, i, split_count);
      lattice.tiles.push_back(share_tile(std::move(tile)));
    }
    if (split_count < pieces_.priorities.size())
      lattice.rules.least_priority = std::max(lattice.rules.least_priority, pieces_.priorities[split_count]);
    lattice.scene_hash = level_.pvs.fingerprint();
    lattice.rules.cell_count = groups.cell_count;
    lattice.openings = PagedBuckets<CellOpening>(groups.cell_count, [&](CellId cell, Array<CellOpening>& out) {
      for (; !openings.empty() && openings[0].back == cell; openings = openings.subspan(1)) out.push_back(openings[0]);
    });
    index_openings(lattice);
  }

  LevelData<S>& level_;
  const CompileOptions<S>& options_;
  StepProgress& progress_;
  ThreadPool& pool_;
  LevelOccluders<S> occluders_;
  Winding inside_;
  Survey survey_;
  Flood flood_;
  double wall_area_ = 0;  ///< In squares of the rooms' pitch, or of the lattice's if that is coarser.
  PieceGraph pieces_;
  Array<TileCells> tiles_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
