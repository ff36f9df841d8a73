#pragma once

#include <savdg/space/space.h>

#include <optional>

namespace savdg::internal
{
  /**
   * What it takes to apply A without a matrix: the metric terms of laplace_terms.h at the
   * Gauss points of this rank's cells and faces. Below, xi is the position in the unit
   * cell.
   */
  struct Geometry
  {
    /**
     * A face between two cells, as one of them sees it. Its points run in the order of
     * that cell's axes.
     */
    struct Side
    {
      unsigned int face;

      /**
       * If the other cell is finer: which half of the face it meets, by a bit for each
       * axis of the face.
       */
      std::optional<unsigned int> halves;

      /** The number of the other cell's side. Those of other ranks follow this rank's. */
      std::size_t partner;

      /** Which of the point_orders takes each point to the same point of the partner. */
      unsigned int order;
    };

    /** The sides that meet one other rank. Both ranks list them in the same order. */
    struct Border
    {
      unsigned int             rank;
      std::vector<std::size_t> sides;
    };

    /** DGQ, whose degree gives the number of points. */
    Element  element;
    double   penalty = 0;
    MPI_Comm comm    = MPI_COMM_NULL;

    /** A column for each cell: 1/sqrt(JxW) at each point. */
    Eigen::MatrixXd inverse_root_weights = {};

    /**
     * A column for each cell: JxW grad xi_i . grad xi_j at each point, for 00, 10, 11,
     * 20, 21, 22.
     */
    Eigen::MatrixXd metric = {};

    /** Sorted by cell. Those of cell c start at first_sides[c]. */
    std::vector<Side>        sides       = {};
    std::vector<std::size_t> first_sides = {};

    /**
     * A column for each side. At each point it has sigma JxW, and then JxW/2 times the
     * outward derivative of each coordinate: the one across the face, then those along
     * the side.
     */
    Eigen::MatrixXd side_factors = {};

    /** The first is the identity. */
    std::vector<std::vector<unsigned int>> point_orders    = {};
    std::vector<Border>                    borders         = {};
    std::size_t                            n_foreign_sides = 0;
  };

  /** The geometry for polynomials of any @p degree on the cells of @p space. */
  Geometry
  geometry_of(const Space &space, unsigned int degree, double penalty);

  /**
   * Starts to trade @p n_bytes for each side on the @p borders with the rank across. Both
   * arrays run by border and then by side.
   */
  std::vector<MPI_Request>
  start_exchange(const std::vector<Geometry::Border> &borders,
                 const void                          *outgoing,
                 void                                *incoming,
                 std::size_t                          n_bytes,
                 MPI_Comm                             comm);
} // namespace savdg::internal
