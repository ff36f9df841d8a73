#pragma once

#include <savdg/formula/formula.h>

namespace savdg::internal
{
  /**
   * The same function, in which a sum of y_i y_j over all pairs of n things is written as
   * ((sum of y_i)^2 - sum of y_i^2)/2. That takes n operations in place of n^2, and most
   * potentials for many grains or phases have such a sum.
   */
  Formula
  with_short_pair_sums(const Formula &formula);
} // namespace savdg::internal
