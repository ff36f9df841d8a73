#pragma once

#include <savdg/base/position.h>

#include <Eigen/Geometry>

#include <memory>
#include <vector>

namespace savdg::internal
{
  using Box = Eigen::AlignedBox3d;

  inline Eigen::Vector3d
  as_vector(const Position &x)
  {
    return Eigen::Vector3d(x.data());
  }

  /**
   * Finds boxes by their place. The answers are indices into the boxes that it was given.
   */
  class BoxTree
  {
  public:
    explicit BoxTree(const std::vector<Box> &boxes);

    std::vector<std::size_t>
    touching(const Box &box) const;

    /** Up to @p n of them, in any order. */
    std::vector<std::size_t>
    nearest(const Position &x, unsigned int n) const;

  private:
    struct RTree;
    std::shared_ptr<const RTree> rtree;
  };
} // namespace savdg::internal
