#pragma once

#include <savdg/solver/iterative/cocg.h>
#include <savdg/solver/iterative/forecast.h>
#include <savdg/solver/point_backend.h>

namespace savdg::internal
{
  /**
   * Solves each complex system by COCG, from a mix of its earlier solutions.
   *
   * As it is, this class is the method matrix-free. Without a penalty D is indefinite at
   * the scale of the cells, and no preconditioner is known that pays. The iterations
   * depend on the step and on the size of the cells, but not on their number.
   */
  class IterativeBackend : public PointBackend
  {
  public:
    /** It stops after so many iterations, unless the input has another limit. */
    IterativeBackend(const BackendInput &input,
                     const Geometry     &geometry,
                     unsigned int        default_limit);

    static std::optional<std::string>
    unmet_need(const LinearProblem &problem);

    static double
    bytes(const LinearProblem &problem);

    std::unique_ptr<Inverse>
    invert(const OperatorPolynomial &p) override;

  protected:
    /** The preconditioner for D - @p root. This class has none, and returns an empty one.
     */
    virtual Cocg::Map
    make_preconditioner(Complex /*root*/)
    {
      return {};
    }

  private:
    class IteratedInverse;

    /** The complex system (D - root) z = f. */
    struct System
    {
      Complex   root;
      Cocg::Map preconditioner;
      /** One for each right-hand side of a stage. */
      std::array<Forecast, 2> forecasts;
    };

    /** Does for one @p system what FactorwiseInverse::invert() says. */
    void
    iterate(System                   &system,
            Complex                   weight,
            const std::vector<Solve> &solves,
            Eigen::MatrixXd          &columns);

    IterationSettings iteration;
    Cocg              cocg;
    PairVector        residual, x;
  };
} // namespace savdg::internal
