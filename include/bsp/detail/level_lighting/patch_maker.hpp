// Makes a level's patches and tiles from the parts of its squares.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/square_parts.hpp"
#include "bsp/detail/lighting/check_input.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Some rows of a placed chart.
struct ChartRows {
  std::uint32_t chart = 0;
  IndexRange rows = {};
};

/// The patches of some rows. Its numbers of patches and cuts start from 0.
struct PatchBatch : LevelPatches {
  Array<std::pair<std::size_t, std::uint32_t>> links = {};  ///< Squares, and their links.
  Array<std::uint32_t> backed_charts = {};
  std::optional<Error> error = {};
};

/// Each worker has its own.
class PatchMaker {
 public:
  PatchMaker(const LevelScene& scene, const LevelAtlas& atlas, const Subdivision& subdivision)
      : scene_(scene), atlas_(atlas), parts_(scene, atlas, subdivision) {}

  [[nodiscard]] PatchBatch make(Slice<const ChartRows> work) {
    parts_.clear();
    for (const auto& [chart, rows] : work) parts_.add_rows(chart, rows);
    parts_.cut_at_walls();
    out_ = {};
    out_.cuts = parts_.cuts;
    const auto square_of = [&](const Part& part) {
      const PlacedChart& chart = atlas_.placed[part.chart];
      return chart.first_square + std::size_t{part.v} * chart.squares[0] + part.u;
    };
    for (const auto& [cut, whole] : parts_.cut_roots) out_.links.emplace_back(square_of(whole), cut | leaf_bit);
    for (const Part& part : parts_.parts) {
      if (part.parent == no_id) {
        out_.links.emplace_back(square_of(part), size32(out_.all));
      } else {
        out_.cuts[part.parent / 2].links[part.parent % 2] = size32(out_.all);
      }
      add_patch(part);
    }
    for (Tile& tile : out_.tiles) {
      const auto cluster_of = [&](std::uint32_t id) {
        return scene_.queries->cluster_at(out_.all[id].place).value_or(no_id);
      };
      const std::uint32_t first = tile.patches.begin, last = tile.patches.end - 1;
      tile.cluster = cluster_of((first + last) / 2);
      if (out_.all[first].chart != out_.all[last].chart && cluster_of(first) != cluster_of(last)) tile.cluster = no_id;
    }
    return std::move(out_);
  }

 private:
  using Part = SquareParts::Part;
  using Polygon = SquareParts::Polygon;

  void add_patch(const Part& part) {
    const PlacedChart& chart = atlas_.placed[part.chart];
    const LitMesh& mesh = scene_.mesh_of(chart.instance);
    const SquareParts::Middle middle = parts_.middle_of(part);
    Tile own = {{size32(out_.all), size32(out_.all) + 1}, no_id, {middle.triangle->face}};
    GridPoint normal = {};
    for (const Polygon& polygon : parts_.polygons_of(part)) {
      const SquareParts::Triangle& triangle = parts_.triangle_of(polygon);
      normal += triangle.normal_at(triangle.weights_at(part.u, part.v, polygon.middle)) * (polygon.area / middle.area);
      own.normals = NormalCone::around(own.normals, {triangle.face});
      for (const Uv& corner : parts_.corners_of(polygon)) {
        const Uv weights = triangle.weights_at(part.u, part.v, corner);
        own.bounds.extend(triangle.point_at(weights).cast<float>());
        if (!mesh.normals.empty()) own.normals = NormalCone::around(own.normals, {triangle.normal_at(weights)});
      }
    }
    normal = normal.squared_norm() > 0.1F ? normal.normalized() : middle.triangle->face;
    own.normals = NormalCone::around(own.normals, {normal});
    const Patch patch = {middle.triangle->lifted_at(middle.weights),
                         normal,
                         middle.area,
                         part.chart,
                         part.u,
                         part.v,
                         middle.in_square,
                         mesh.charts[chart.chart].casts,
                         chart.is_back};
    add_to_tile(patch, own);
    out_.all.push_back(patch);
    add_pieces(part, middle.area);
    out_.materials.push_back(material_of(part, middle.area));
    const bool is_known = !out_.backed_charts.empty() && out_.backed_charts.back() == part.chart;
    if (!is_known && (part.u + 2 * part.v) % 4 == 0 && is_backed(chart, middle))
      out_.backed_charts.push_back(part.chart);
  }

  /// Small charts that lie near each other share a tile.
  void add_to_tile(const Patch& patch, const Tile& own) {
    if (!out_.tiles.empty()) {
      Tile joined = out_.tiles.back();
      const Patch& last = out_.all.back();
      joined.patches.end = own.patches.end;
      joined.bounds.extend(own.bounds);
      joined.normals = NormalCone::around(joined.normals, own.normals);
      const TexelCounts& squares = atlas_.placed[patch.chart].squares;
      const bool fits =
          last.chart == patch.chart
              ? last.u / 8 == patch.u / 8 && last.v / 8 == patch.v / 8 && joined.patches.size() <= 128
              : joined.patches.size() + squares[0] * squares[1] <= 24 && joined.bounds.sizes().max_component() < 8;
      if (fits) return void(out_.tiles.back() = joined);
    }
    out_.tiles.push_back(own);
  }

  /// Of many polygons, it keeps a few that are spread evenly over their area.
  void add_pieces(const Part& part, float area) {
    constexpr float step = 1.0F / LevelPatches::most_pieces;
    const bool keeps_all = part.polygons.size() <= LevelPatches::most_pieces;
    float share = 0, kept = 0;
    for (const Polygon& polygon : parts_.polygons_of(part)) {
      share += polygon.area / area;
      const float now = keeps_all ? share : std::min(std::round(share / step) * step, 1.0F);
      if (!keeps_all && !(now > kept)) continue;
      out_.pieces.values.push_back({parts_.triangle_of(polygon).id, kept = now});
      out_.outlines.push_back(parts_.corners_of(polygon));
    }
    out_.pieces.close_bucket();
  }

  /// The mean over what is not a hole. What emits takes more samples, since its light may all come from a small spot.
  [[nodiscard]] BakedMaterial material_of(const Part& part, float area) {
    const PlacedChart& chart = atlas_.placed[part.chart];
    const LitMesh& mesh = scene_.mesh_of(chart.instance);
    const Material<float>& material = scene_.materials[mesh.charts[chart.chart].tag];
    if (!material.textured) return {material.reflectance, material.emission};
    BakedMaterial sum;
    float total = 0;
    const float samples = max_abs(material.emission) > 0 ? 64 : 4;
    for (const Polygon& polygon : parts_.polygons_of(part)) {
      const SquareParts::Triangle& triangle = parts_.triangle_of(polygon);
      const std::uint32_t count = std::bit_ceil(index_at(samples * polygon.area / area, 64));
      for (const Uv& number : Slice(sobol_points).first(count)) {
        const Uv weights = triangle.weights_at(part.u, part.v, point_within(parts_.corners_of(polygon), number));
        const TextureSample sample = scene_.textures_at(chart.instance, mesh.triangles.values[triangle.id], weights);
        if (!is_valid_colour(sample.reflectance) || !is_valid_colour(sample.emission)) {
          if (out_.error) return {};
          out_.error = refuse(mesh.name + ", polygon " + std::to_string(mesh.triangles.values[triangle.id].polygon) +
                              ": a colour from Shading::textures" + colour_fault);
          return {};
        }
        const float weight =
            polygon.area / area / static_cast<float>(count) * (sample.is_hole && material.cut_out ? 1e-4F : 1);
        sum.reflectance += min(Rgb(sample.reflectance), Rgb::all(0.95F)) * weight;
        sum.emission += Rgb(sample.emission) * weight;
        total += weight;
      }
    }
    return {sum.reflectance / total, sum.emission / total};
  }

  [[nodiscard]] bool is_backed(const PlacedChart& chart, const SquareParts::Middle& middle) const {
    const PolygonId own = scene_.mesh_of(chart.instance).triangles.values[middle.triangle->id].polygon;
    const float lift = middle.triangle->lift;
    const Ray<float> ray =
        ray_along(middle.triangle->lifted_at(middle.weights, -2 * lift), middle.triangle->face * lift, 2);
    const InstanceHit hit = scene_.queries->cast_if(ray, mask::light, [&](InstanceId instance, PolygonId polygon) {
      return instance != chart.instance || polygon != own;
    });
    return hit && hit.normal.dot(middle.triangle->face) < -0.999F;
  }

  const LevelScene& scene_;
  const LevelAtlas& atlas_;
  SquareParts parts_;
  PatchBatch out_;
};

/// In the order of their charts.
[[nodiscard]] inline Result<LevelPatches> make_patches(const LevelScene& scene, const LevelAtlas& atlas,
                                                       const Subdivision& subdivision, ThreadPool& pool) {
  Buckets<ChartRows> work;
  std::size_t squares = 0;
  for (std::uint32_t chart = 0; chart < atlas.placed.size(); ++chart) {
    const auto [columns, rows] = atlas.placed[chart].squares;
    for (std::uint32_t row = 0; row < rows; row += 8) {
      work.values.push_back({chart, {row, std::min(row + 8, rows)}});
      squares += std::size_t{columns} * work.values.back().rows.size();
      if (squares >= 1024) work.close_bucket(), squares = 0;
    }
  }
  work.close_bucket();
  Array<PatchBatch> batches(work.size());
  Array<PatchMaker> workers(pool.size(), PatchMaker(scene, atlas, subdivision));
  pool.for_each_batch(work.size(), 1, [&](IndexRange one, unsigned worker) {
    batches[one.begin] = workers[worker].make(work[one.begin]);
  });

  std::size_t patch_count = 0, tile_count = 0, corner_count = 0;
  for (const PatchBatch& batch : batches) {
    if (batch.error) return *batch.error;
    patch_count += batch.all.size(), tile_count += batch.tiles.size(), corner_count += batch.outlines.values.size();
  }
  LevelPatches patches;
  patches.reserve(patch_count, tile_count);
  patches.outlines.values.reserve(corner_count);
  patches.squares.assign(atlas.square_count, no_id);
  patches.is_backed.resize(atlas.placed.size());
  for (PatchBatch& batch : batches) {
    if (!pool.poll()) break;
    const auto moved = [&, first_patch = size32(patches.all), first_cut = size32(patches.cuts)](std::uint32_t link) {
      return link + (link >= leaf_bit ? first_cut : first_patch);
    };
    for (const auto& [square, link] : batch.links) patches.squares[square] = moved(link);
    for (const auto& [plane, links] : batch.cuts) patches.cuts.push_back({plane, {moved(links[0]), moved(links[1])}});
    for (const std::uint32_t chart : batch.backed_charts) patches.is_backed[chart] = true;
    for (std::size_t i = 0; i < batch.pieces.size(); ++i) patches.pieces.push_back(batch.pieces[i]);
    for (std::size_t i = 0; i < batch.outlines.size(); ++i) patches.outlines.push_back(batch.outlines[i]);
    patches.append(batch);
    batch = {};
  }
  return patches;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
