#pragma once

#include <savdg/solver/multigrid/smoother.h>
#include <savdg/solver/multigrid/vertex_solver.h>

#include <deque>

namespace savdg::internal
{
  /**
   * One V-cycle for D - root, in point coordinates. It halves the degree from level to
   * level on the same cells, and ends on the continuous functions of degree 1. Like D -
   * root it is complex symmetric. All functions are collective.
   */
  class Cycle
  {
  public:
    Cycle(const Space &space, const Form &form, const Geometry &finest);

    /** What a cycle for this root needs. It keeps a reference to the cycle. */
    std::unique_ptr<VertexSolver>
    prepare(Complex root) const;

    void
    apply(const VertexSolver &prepared, const PairVector &rhs, PairVector &x);

  private:
    struct Level
    {
      Level(const Space    &space,
            const Form     &form,
            const Geometry &geometry,
            double          length);

      Smoother smoother;

      /**
       * Along a line, from the values at the nodes of the next coarser level to those at
       * the points of this one.
       */
      Eigen::MatrixXf interpolation;

      BatchVector<float> rhs, x;
    };

    void
    solve_on_vertices(const VertexSolver &prepared);

    /**
     * Near the width of a cell. It is the unit of length on all levels but that of the
     * vertices.
     */
    double            length;
    std::deque<Level> levels;

    VertexSpace        vertices;
    BatchVector<float> at_corners;
  };
} // namespace savdg::internal
