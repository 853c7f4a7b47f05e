#include <algorithm>
#include <cmath>
#include <cstdint>
#include <future>
#include <span>
#include <utility>
#include <vector>

#include "bsptool/input/level_builder.hpp"
#include "bsptool/input/lines.hpp"
#include "bsptool/input/obj_materials.hpp"

namespace bsptool {
namespace {

/// Each object or group becomes an instance of a mesh of its own.
class ObjReader {
 public:
  ObjReader(SourceFile& file, Level& level) : file_(file), level_(level) {}

  std::optional<bsp::Error> read() {
    read_statements();
    if (highest_index_ > std::ssize(faces_.vertices)) {
      lines_.fail(highest_line_, "index " + std::to_string(highest_index_) + " is out of range for " +
                                     std::to_string(faces_.vertices.size()) + " vertices");
    }
    if (lines_.error) return lines_.error;
    if (faces_.indices.size() > bsp::detail::max_file_corners) return bsp::detail::too_many_corners();
    std::string().swap(file_.bytes);

    runs_.push_back({faces_.size(), 0});
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      const std::size_t end = i + 1 < groups_.size() ? groups_[i + 1].first_run : runs_.size() - 1;
      add_group(groups_[i], std::span(runs_).first(end + 1).subspan(groups_[i].first_run));
    }
    skipped_.report(level_.warnings);
    materials_.finish();
    builder_.finish();
    return std::nullopt;
  }

 private:
  /// Faces of one material and group.
  struct Run {
    std::size_t first_face;
    std::uint32_t material;
  };
  struct VertexPass {
    std::vector<Vector> vertices;
    std::optional<bsp::Error> error;
    std::size_t last_line;
  };
  struct Group {
    std::string object;
    std::string name;
    std::size_t first_run;
    std::vector<std::uint32_t> loose_vertices = {};  ///< Of its points and lines, which may mark a spawn point.
    std::size_t loose_count = 0;
  };

  template <class Value>
  struct Attribute {
    std::vector<Value> values;
    std::vector<std::uint32_t> indices;  ///< By corner, up to the last that has one.

    /// Puts those of some corners into a mesh's list, from `place` on.
    void copy(std::size_t first, std::size_t last, std::size_t place, std::vector<Value>& out) const {
      if (values.empty() || first >= indices.size()) return;
      out.resize(place, Value::Zero());
      for (std::size_t corner = first; corner < std::min(last, indices.size()); ++corner)
        out.push_back(indices[corner] < values.size() ? values[indices[corner]] : Value::Zero());
    }
  };

  static void take_vertex(Lines& lines, std::vector<Vector>& vertices) {
    Vector& vertex = vertices.emplace_back();
    for (int axis = 0; axis < 3; ++axis) vertex[axis] = lines.coordinate();
  }

  /// In a large file, a second thread reads the vertices. The first fault in the file is reported either way.
  void read_statements() {
    if (file_.options.threads != 1 && file_.bytes.size() > 1'000'000) {
      vertex_task_ = std::async(std::launch::async, [this] {
        Lines lines(file_.bytes);
        std::vector<Vector> vertices;
        while (lines.next()) {
          if (lines.word() == "v") take_vertex(lines, vertices);
        }
        return VertexPass{std::move(vertices), lines.error, lines.number()};
      });
    }
    while (lines_.next()) take_statement(lines_.word());
    if (!vertex_task_.valid()) return;
    auto [vertices, error, line] = vertex_task_.get();
    faces_.vertices = std::move(vertices);
    if (error && (!lines_.error || line < lines_.number())) lines_.error = error;
  }

  void take_statement(std::string_view keyword) {
    if (keyword == "v") {
      ++vertex_count_;
      if (!vertex_task_.valid()) take_vertex(lines_, faces_.vertices);
    } else if (keyword == "f") {
      take_corners(3);
      faces_.close_face();
    } else if (keyword == "vt") {
      if (file_.options.textures) take_uv();
    } else if (keyword == "vn") {
      if (file_.options.textures) take_normal();
    } else if (keyword == "l" || keyword == "p") {
      take_corners(keyword == "l" ? 2 : 1);
      std::vector<std::uint32_t>& loose = groups_.back().loose_vertices;
      loose.insert(loose.end(), faces_.indices.begin() + faces_.starts.back(), faces_.indices.end());
      faces_.indices.resize(faces_.starts.back());
      for (std::vector<std::uint32_t>* indices : {&uvs_.indices, &normals_.indices})
        indices->resize(std::min(indices->size(), faces_.indices.size()));
      ++groups_.back().loose_count;
    } else if (keyword == "o" || keyword == "g") {
      const std::string name(lines_.rest_of_line().substr(0, 500));
      Group group = {keyword == "o" ? name : groups_.back().object, keyword == "g" ? name : "", runs_.size()};
      if (group.object == groups_.back().object && group.name == groups_.back().name) return;
      groups_.push_back(std::move(group));
      runs_.push_back({faces_.size(), runs_.back().material});
    } else if (keyword == "usemtl") {
      if (!lines_.rest_of_line().empty()) runs_.push_back({faces_.size(), materials_.named(lines_.rest_of_line())});
    } else if (keyword == "mtllib") {
      if (!lines_.rest_of_line().empty()) materials_.read_libraries(lines_.rest_of_line().substr(0, 4096));
    } else if (keyword != "vp" && keyword != "s") {
      skip(keyword);
    }
  }

  void take_uv() {
    const float u = lines_.coordinate();
    uvs_.values.emplace_back(u, lines_.rest_of_line().empty() ? 1 : 1 - lines_.coordinate());
  }

  /// Exporters write "nan" for a face with no area. That is no normal, and no fault.
  void take_normal() {
    Vector normal;
    for (int axis = 0; axis < 3; ++axis)
      normal[axis] = static_cast<float>(bsp::detail::parse_number(lines_.word()).value_or(std::nan("")));
    normals_.values.push_back(normal.allFinite() ? normal : Vector(0, 0, 0));
  }

  void take_corners(std::size_t least) {
    std::size_t count = 0;
    for (; !lines_.at_end() && !lines_.error; ++count) {
      std::string_view after_slash;
      const std::int64_t written = lines_.index(after_slash);
      const std::int64_t index = written < 0 ? vertex_count_ + 1 + written : written;
      if (index < 1) lines_.fail("index " + std::to_string(written) + " is out of range");
      if (index > highest_index_) {
        highest_index_ = index;
        highest_line_ = lines_.number();
      }
      if (file_.options.textures) {
        const std::size_t slash = std::min(after_slash.find('/'), after_slash.size());
        take_index(after_slash.substr(0, slash), uvs_);
        take_index(after_slash.substr(std::min(slash + 1, after_slash.size())), normals_);
      }
      faces_.indices.push_back(static_cast<std::uint32_t>(index - 1));
    }
    if (count < least) {
      lines_.fail("expected " + std::to_string(least) + " corners or more, found " + std::to_string(count));
    }
  }

  template <class Value>
  void take_index(std::string_view text, Attribute<Value>& attribute) {
    if (text.empty()) return;
    const std::int64_t written = lines_.integer(text, "an index");
    const std::int64_t index = written < 0 ? std::ssize(attribute.values) + written : written - 1;
    attribute.indices.resize(faces_.indices.size(), bsp::no_id);
    attribute.indices.push_back(index >= 0 && index < bsp::no_id ? static_cast<std::uint32_t>(index) : bsp::no_id);
  }

  void skip(std::string_view keyword) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || c == '_'; };
    const bool is_keyword = keyword.size() > 1 && is_letter(keyword[1]) && is_letter(keyword[0]);
    if (!is_keyword) return lines_.fail_expecting("an OBJ statement", keyword);
    skipped_.add("line " + std::to_string(lines_.number()) + ": skipped " + bsp::detail::excerpt_of(keyword) +
                 ", a statement that is not supported");
  }

  /// The last run is the next group's.
  void add_group(const Group& group, std::span<const Run> runs) {
    const std::size_t first = runs.front().first_face;
    const std::size_t last = runs.back().first_face;
    if (first == last && group.loose_count == 0) return;
    builder_.names.enter(group.object, false);
    builder_.names.enter(group.name, false);
    if (builder_.is_spawn(first != last)) {
      bsp::Box<float> box;
      for (std::size_t i = faces_.starts[first]; i < faces_.starts[last]; ++i) {
        box.extend(faces_.vertices[faces_.indices[i]]);
      }
      for (const std::uint32_t vertex : group.loose_vertices) box.extend(faces_.vertices[vertex]);
      level_.inside.emplace_back(box.min() / 2 + box.max() / 2);
    } else {
      add_polygons(runs);
      builder_.skipped += group.loose_count;
    }
    builder_.names.leave();
    builder_.names.leave();
  }

  void add_polygons(std::span<const Run> runs) {
    bsp::Mesh<float> mesh = faces_.empty_mesh(runs.front().first_face, runs.back().first_face);
    MeshAttributes attributes;
    for (std::size_t i = 0; i + 1 < runs.size(); ++i) {
      const auto [first, material] = runs[i];
      const std::size_t last = runs[i + 1].first_face;
      const std::optional<bsp::Surface> surface = first == last ? std::nullopt : builder_.surface_for(material);
      if (!surface) continue;
      const std::size_t place = internals(mesh).corners.values.size();
      uvs_.copy(faces_.starts[first], faces_.starts[last], place, attributes.uvs);
      normals_.copy(faces_.starts[first], faces_.starts[last], place, attributes.normals);
      faces_.add_to(mesh, first, last, *surface);
    }
    builder_.add_instance(builder_.add_mesh(std::move(mesh), std::move(attributes)));
  }

  SourceFile& file_;
  Level& level_;
  Lines lines_{file_.bytes};
  LevelBuilder builder_{file_, level_};
  ObjMaterials materials_{file_, level_, builder_};
  IndexedFaces faces_;
  Attribute<Uv> uvs_;
  Attribute<Vector> normals_;
  std::vector<Run> runs_ = {{0, 0}};
  std::vector<Group> groups_ = {{"", "", 0}};
  std::future<VertexPass> vertex_task_;
  std::int64_t vertex_count_ = 0;  ///< So far.
  std::int64_t highest_index_ = 0;
  std::size_t highest_line_ = 0;
  CountedWarning skipped_;
};

}  // namespace

std::optional<bsp::Error> read_obj(SourceFile& file, Level& level) { return ObjReader(file, level).read(); }

}  // namespace bsptool
