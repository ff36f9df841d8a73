#pragma once

#include <savdg/time/stage/conservation.h>

#include <memory>

namespace savdg::internal
{
  /** D^-1 on the functions of mean 0. */
  class InverseLaplacian
  {
  public:
    /** It must not outlive the @p backend. Collective. */
    InverseLaplacian(const Space &space, Backend &backend);

    /** Sets @p w to the function of mean 0 for which D w is u less its mean. Collective.
     */
    void
    apply(const Field &u, Field &w);

  private:
    /** The diagonal, if the basis has one. Else the inverse of D + shift. */
    Eigen::VectorXd          diagonal;
    std::unique_ptr<Inverse> shifted;
    double                   shift = 0;
    Conservation             mean;
  };
} // namespace savdg::internal
