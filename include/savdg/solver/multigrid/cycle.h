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
    /** Keeps a reference to @p space. */
    Cycle(const Space &space, const Form &form, const Geometry &finest);

    /** What a cycle for one root needs. It keeps a reference to the cycle. */
    struct Prepared
    {
      Complex root;
      /** A large root leaves the coarser levels nothing to do. Then the cycle turns round
       * early. */
      std::size_t                         n_levels;
      std::shared_ptr<const VertexSolver> on_vertices;
    };

    Prepared
    prepare(Complex root);

    void
    apply(const Prepared &prepared, const PairVector &rhs, PairVector &x);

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
    double       length;
    const Space &space;
    Form         form;
    /** The coarser levels and the vertices are set up when first needed. */
    std::deque<Level>          levels;
    std::optional<VertexSpace> vertices;
    BatchVector<float>         at_corners;
  };
} // namespace savdg::internal
