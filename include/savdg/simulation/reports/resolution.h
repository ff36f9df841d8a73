#pragma once

#include <savdg/space/space.h>

#include <optional>
#include <string>

namespace savdg::internal
{
  /** How well a mesh and an element resolve a function. */
  class Resolution
  {
  public:
    /** Collective. */
    Resolution(const Space &space, const DofCoefficients &u, double penalty);

    /** The unknowns a wavelength with which a pattern is about 1 % off once it has
     * formed. */
    static double
    least_unknowns(unsigned int degree, double penalty);

    /** What is amiss and the cheapest remedy, if the error is likely above 1 %. */
    std::optional<std::string>
    warning(bool mesh_adapts) const;

  private:
    bool
    suffices_with(double penalty) const;

    std::string
    remedy() const;

    unsigned int degree;
    double       penalty;

    /** The unknowns along one mean wavelength of u. */
    double unknowns_a_wavelength = 0;

    /** The size of the Legendre modes of the highest degree, over that of u less its
     * mean. */
    double tail = 0;
  };
} // namespace savdg::internal
