#pragma once

#include "bsp/tree/draft.hpp"

namespace bsp::detail {

/// Makes tables that leave every ray to the triangle index.
template <Scalar S>
class WalkBuilder {
 public:
  WalkBuilder(const TreeData<S>& data, const Soup& /*soup*/, Team& /*team*/) : data_(data) {}

  [[nodiscard]] WalkTables build(std::span<DraftNode* const> /*nodes*/, const Buckets<Shard>& /*ended*/,
                                 const Buckets<Shard>& /*pokes*/) const {
    return {.starts = std::vector<Link>(data_.cell_nodes.size(), in_doubt)};
  }

 private:
  const TreeData<S>& data_;
};

}  // namespace bsp::detail
