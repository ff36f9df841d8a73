#pragma once

#include <savdg/solver/backend_kind.h>
#include <savdg/solver/matrix_free/laplacian.h>

namespace savdg::internal
{
  /**
   * The base of the back ends for any mesh, which apply D without a matrix. They invert a
   * polynomial factor by factor, with one complex system (D - root) z = f for each: for
   * the roots c +- i w, (I + ((D - c)/w)^2)^-1 f is w times the imaginary part of z. That
   * system couples only neighboring cells, where one for the whole factor would reach two
   * cells far.
   *
   * A Field of DGQ has point coordinates, as in MatrixFreeLaplacian. A Field of DGP has
   * coordinates in an orthonormal basis of that subspace.
   */
  class PointBackend : public Backend
  {
  public:
    PointBackend(const BackendInput &input, const Geometry &geometry);

    /** The geometry for the degree of the space and the penalty of the form. */
    static Geometry
    geometry_for(const BackendInput &input);

    /** The memory that this class takes over all ranks. */
    static double
    shared_bytes(const LinearProblem &problem);

    void
    apply_laplacian(const Field &u, double shift, Field &result) override;

    void
    project(const CellMoments &moments, Field &projection) override;

    void
    expand(const Field &u, CellCoefficients &coefficients) override;

  protected:
    /** Inverts a polynomial one factor after the other. */
    class FactorwiseInverse : public Inverse
    {
    public:
      FactorwiseInverse(PointBackend &backend, const OperatorPolynomial &p)
        : factorization(p.factorize())
        , backend(backend)
      {
      }

      void
      solve(const std::vector<Solve> &solves) override;

    protected:
      /**
       * Replaces each of the @p columns f, in point coordinates, by the real part of @p
       * weight times (D - root)^-1 f, for the root of the factor with this @p number. The
       * @p solves say how exactly.
       */
      virtual void
      invert(unsigned int              number,
             Complex                   weight,
             const std::vector<Solve> &solves,
             Eigen::MatrixXd          &columns) = 0;

      const OperatorPolynomial::Factorization factorization;

    private:
      PointBackend &backend;
    };

    /** Projects from DGQ onto the space, in point coordinates. */
    void
    keep_in_space(PairVector &pairs) const;

    const Space                &space;
    MatrixFreeLaplacian<double> laplacian;

    /** 1/sqrt(JxW) at each point, with a column for each cell. */
    const Eigen::Map<const Eigen::MatrixXd> inverse_root_weights;

  private:
    void
    to_points(const Field &u, Eigen::Ref<Eigen::VectorXd> points) const;

    void
    from_points(const Eigen::Ref<const Eigen::VectorXd> &points, Field &u) const;

    /** The matrix that takes the values at the points of a cell to its coefficients, and
     * its transpose. */
    Eigen::MatrixXd to_modes, to_modes_transposed;

    /**
     * Only for DGP: on each cell, a column of point coordinates for each basis function.
     */
    std::vector<Eigen::MatrixXd> subspaces;

    // Work space.
    Eigen::MatrixXd columns, by_cell;
    PairVector      argument, image;
  };

  inline Complex
  root_of(const OperatorPolynomial::Factor &factor)
  {
    return {factor.center, factor.width};
  }
} // namespace savdg::internal
