#pragma once

#include <savdg/base/polynomials.h>
#include <savdg/space/space.h>

/** Short cuts on Cartesian meshes, where the Legendre basis is orthogonal. */
namespace savdg::internal
{
  /** What belongs into Space::brick_widths. Collective. */
  std::optional<Eigen::MatrixXd>
  find_brick_widths(const Space &space);

  /** The jumps of a DGQ function between bricks, straight from its coefficients. */
  class BrickFaces
  {
  public:
    explicit BrickFaces(const Element &element);

    struct Side
    {
      const double *coefficients;
      unsigned int  face;

      /** Of the cell, across the face. */
      double width;
    };

    /**
     * Of u and of its normal derivative. If the @p other side is the coarser one, the @p
     * part has a bit for each direction along the face, which is set for its upper half.
     */
    Eigen::Vector2d
    mean_squared_jumps(const Side                 &side,
                       const Side                 &other,
                       std::optional<unsigned int> part) const;

  private:
    static constexpr int most_modes = Element::highest_degree + 1;

    /** The Legendre coefficients on a face: of u, and of its derivative across the face.
     */
    using Trace = Eigen::
      Matrix<double, 2, Eigen::Dynamic, Eigen::ColMajor, 2, most_modes * most_modes>;

    Trace
    trace_of(const Side &side) const;

    unsigned int dim;
    unsigned int n;

    /** The value and the slope of each polynomial at 0, and at 1. */
    std::array<std::array<Eigen::Vector2d, most_modes>, 2> at_ends;

    std::array<Eigen::MatrixXd, 2> to_half;
  };
} // namespace savdg::internal
