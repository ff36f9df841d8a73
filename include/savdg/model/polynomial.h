#pragma once

#include <savdg/model.h>

#include <array>
#include <optional>

namespace savdg::internal
{
  using Quartic = std::array<double, 5>;

  /**
   * The coefficients of a polynomial() of degree 4 or less, as the usual potentials are.
   */
  std::optional<Quartic>
  as_quartic(const Potential &potential);
} // namespace savdg::internal
