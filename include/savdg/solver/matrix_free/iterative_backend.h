#pragma once

#include <savdg/solver/matrix_free/cocg.h>
#include <savdg/solver/matrix_free/forecast.h>
#include <savdg/solver/matrix_free/point_backend.h>

namespace savdg::internal
{
  /**
   * Solves each complex system by COCG, from a mix of its earlier solutions.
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

    void
    prepare(const OperatorPolynomial &p) override;

  protected:
    /** For D - @p root. It may be empty. */
    virtual Cocg::Map
    make_preconditioner(Complex root) = 0;

  private:
    void
    invert(unsigned int number, Complex weight, Eigen::MatrixXd &columns) override;

    struct System
    {
      Complex   root;
      Cocg::Map preconditioner;
      Forecast  forecast;
    };

    std::optional<OperatorPolynomial> prepared;
    std::vector<System>               systems;
    Cocg                              cocg;
    PairVector                        residual, x;
  };
} // namespace savdg::internal
