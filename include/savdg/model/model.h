#pragma once

#include <savdg/model/potential.h>

#include <memory>

namespace savdg::internal
{
  class Section;

  /** The gradient flow u_t = -kappa L^2 u - Phi'(u), with L = -(Laplace + a/2). */
  struct Model
  {
    double                           kappa = 1;
    double                           a     = 2;
    std::shared_ptr<const Potential> potential;
  };

  /** The wavelength of the shortest wave that can grow on a uniform state, if any can. */
  std::optional<double>
  shortest_growing_wavelength(const Model &model);

  /** One choice of Model/Name. It adds itself to Registry<ModelKind>. */
  class ModelKind
  {
  public:
    virtual ~ModelKind() = default;

    /** @p section is "Model". */
    virtual void
    declare(const Section &section) = 0;

    virtual Model
    model() const = 0;
  };
} // namespace savdg::internal
