#pragma once

#include <savdg/base/position.h>

#include <Eigen/Core>

#include <vector>

namespace savdg::internal
{
  using Indices = std::vector<unsigned int>;

  /** One of Gmsh's types of element. Its first nodes are its corners. */
  struct GmshType
  {
    /** Throws an InputError if there is no such type, or if we cannot read it. */
    static const GmshType &
    with_number(long number);

    /** Such as "triangles". */
    std::string
    plural() const;

    bool
    is_hypercube() const
    {
      return n_corners == 1U << dim;
    }

    bool
    is_pyramid() const
    {
      return n_corners == 5;
    }

    /** The corners around each two-dimensional face; a polygon is its own face. */
    const std::vector<Indices> &
    polygons() const;

    /** A row for each point of the reference element, a column for each node. */
    Eigen::MatrixXd
    shape_values(const std::vector<Position> &points) const;

    int          number    = 0;
    unsigned int dim       = 0;
    unsigned int order     = 1;
    unsigned int n_corners = 0;
    unsigned int n_nodes   = 0;
    /** The corners of the reference element. Elements of first order need none, and have
     * none. */
    std::vector<Position> corners = {};
  };
} // namespace savdg::internal
